// Stands between agents' reports and the topology, so that routes follow what
// lasts and ignore what does not.
//
//   - A metric that jitters near its adopted value changes nothing.
//   - One that moves is adopted once it has stayed away for a while: a short
//     one if it moved far, and a long one if not.
//   - A failure passes at once, and so does a real change of load.
//   - A link or bridge that keeps failing is held out of use until it has
//     stayed up for a growing time, unless nothing else joins its ends.
//   - A link that loses much is held while there is a good detour.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>

#include "absl/status/status.h"
#include "core/base/time.h"
#include "core/damping/drift.h"
#include "core/damping/loss_holds.h"
#include "core/damping/options.h"
#include "core/routes/widest.h"
#include "core/topology/topology.h"

namespace pontoon {

class Damper {
 public:
  explicit Damper(const DampingOptions& options = {})
      : options_(options), lossy_(options.hold_loss) {}

  // In place of Topology::ApplyReport and Topology::ExpireReports.
  absl::Status ApplyReport(Topology& topology, const std::string& id,
                           const Report& report, Instant now);
  void ExpireReports(Topology& topology, const std::string& id, Instant now);

  // Adopts what is due, and holds and releases links.
  // Call it whenever the topology has changed, and when NextDue() has come.
  void Advance(Topology& topology, Instant now);
  Instant NextDue() const;

  // Directions that are the cause of a hold.
  size_t held_count() const;
  // The agents and links that it remembers.
  size_t entry_count() const;

 private:
  struct History {
    int failures = 0;
    bool up = false;
    // When `up` last changed.
    Instant since = kLongAgo;
    Instant held_until = kLongAgo;

    void GoUp(const DampingOptions& options, Instant now);
    void GoDown(const DampingOptions& options, Instant now);
  };
  struct LinkState {
    History history;
    // Both count only while the link is up. Neither says whether it is held.
    LinkValues adopted;
    LinkValues latest;
    // Set while the two differ.
    std::optional<Drift> drift;
    // When to adopt large changes, and small ones, and to end a hold for
    // flapping. The earliest is in `timers_`.
    Instant large_due = kNever;
    Instant small_due = kNever;
    Instant release_due = kNever;
    Instant timer = kNever;
  };
  struct AgentHistory {
    History history;
    // The bridge as reported, while it differs from what was adopted.
    std::optional<Bridge> latest;
    Instant latest_due = kNever;
    std::map<LinkId, LinkState> links;
  };

  Bridge Steadied(const Bridge& adopted, Bridge latest) const;
  void AwaitBridge(const std::string& id, std::optional<Bridge> latest,
                   Instant now);
  void Realign(const Topology& topology, AgentHistory& reporter, Instant now);
  void OnDown(const LinkId& id, LinkState& link, Instant now);
  void OnUp(const AgentHistory& reporter, const LinkId& id, LinkState& link,
            Instant now);
  // Returns whether the topology must hear of it.
  bool OnValues(const Topology& topology, const LinkId& id, LinkState& link,
                Instant now);
  bool IsJitter(const LinkValues& adopted, const LinkValues& latest) const;
  void TimeChanges(const LinkId& id, LinkState& link, Instant now);
  void SetTimer(const LinkId& id, LinkState& link);
  void OnTimer(Topology& topology, const LinkId& id, Instant now);
  void EndFlapHold(Topology& topology, const LinkId& id);
  void ReleaseCutEdges(Topology& topology);
  void NoteLoss(const LinkId& id, const LinkState& link);
  Link Damped(const LinkId& id, const LinkState& link) const;
  void Publish(Topology& topology, const LinkId& id);
  LinkState& StateOf(const LinkId& id) {
    return reporters_.at(id.source).links.at(id);
  }
  bool IsCutEdge(const Graph& graph, const LinkId& id);
  void ForgetOldFailures(Instant now);
  void LimitDownLinks(AgentHistory& reporter) const;
  void LimitExpiredReporters();

  DampingOptions options_;
  std::map<std::string, AgentHistory> reporters_;
  std::set<std::pair<Instant, LinkId>> timers_;
  std::set<std::pair<Instant, std::string>> bridge_timers_;
  std::set<LinkId> flapping_;
  // The graph on which every flapping link had a detour, if there is one.
  std::optional<Graph> checked_;
  LossHolds lossy_;
  Instant next_sweep_ = kLongAgo;
  // At least what expired reporters hold.
  size_t expired_entries_ = 0;
  WidestSearch search_;
};

}  // namespace pontoon
