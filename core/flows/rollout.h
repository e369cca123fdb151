// Puts one flow's path into the bridges so that no packet loops or drops.
//
// Entries go in from the destination backwards, each once the one before it is
// acknowledged. So a bridge only ever points at a finished path, and a packet
// follows the old entries until it meets a new one. Entries off the path go
// last: after time to drain, and each only when nothing points at its bridge.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/base/time.h"
#include "core/topology/records.h"

namespace pontoon {

struct RolloutTiming {
  Micros answer_within = std::chrono::seconds(2);
  Micros drain = std::chrono::seconds(1);
};

class Rollout {
 public:
  struct Entry {
    LinkId hop;
    // That which first carries it to the agent.
    uint64_t revision = 0;
    bool confirmed = false;

    bool operator==(const Entry&) const = default;
  };
  // Whether a bridge has an agent to wait for.
  using HasAgent = std::function<bool(const std::string&)>;

  // For a path that the bridges already hold.
  static Rollout Installed(const std::vector<LinkId>& path, uint64_t revision);

  // An empty path removes every entry. Call Advance next.
  void Aim(std::vector<LinkId> path);

  bool CanAdvance(const HasAgent& has_agent, Instant now) const {
    if (step_) return step_->deadline <= now || !has_agent(step_->bridge);
    return !installed_ || drained_at_ <= now;
  }
  // Takes all the steps that it can; what they change goes out in `revision`.
  // Returns a bridge that did not confirm its entry in time. The path
  // must then be given up, since to skip the bridge could leave a loop.
  std::optional<std::string> Advance(const HasAgent& has_agent,
                                     const RolloutTiming& timing,
                                     uint64_t revision, Instant now);

  // Whether the step under way is one that this acknowledgement answers.
  bool Awaits(const std::string& bridge, uint64_t acknowledged) const {
    return step_ && step_->bridge == bridge && step_->revision <= acknowledged;
  }
  // Call Advance next.
  void Confirm();

  // When Advance has something to do without an answer.
  Instant due() const { return step_ ? step_->deadline : drained_at_; }
  // Whether packets take the path.
  bool installed() const { return installed_; }
  // Whether no bridge holds an entry any more.
  bool empty() const { return entries_.empty() && superseded_.empty(); }
  // By bridge: what its agent should hold now.
  const std::map<std::string, Entry>& entries() const { return entries_; }

 private:
  struct Step {
    std::string bridge;
    uint64_t revision;
    Instant deadline;
  };

  void Supersede(const std::string& bridge);
  // The entry that must go in next, if any.
  const LinkId* NextMissing() const;
  // A bridge off the path that no entry points at.
  std::optional<std::string> NextSpare() const;

  std::vector<LinkId> path_;
  std::map<std::string, Entry> entries_;
  // Entries that were replaced or removed, until their bridge has confirmed so.
  std::vector<LinkId> superseded_;
  std::optional<Step> step_;
  bool installed_ = true;
  Instant drained_at_ = kNever;
};

}  // namespace pontoon
