// Places the flows of one mesh so that they hold still: the rules of Badis and
// Al Agha's QOLSR, run in one place.
//
// A flow keeps its path for as long as the path meets its needs with the flow's
// own rate given back (OA1). A broken link or bound moves it at once. When a
// link overflows (OA2), each flow on it draws a random wait, and moves at the
// end of it only if the link is still over. A move takes its rate off the link
// at once, so those who drew longer stay.
//
// A FlowPlanner is a value, and copies are cheap. A call that fails has done
// no more than Advance would.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/base/random.h"
#include "core/flows/flow_search.h"
#include "core/flows/ledger.h"
#include "core/flows/placement.h"

namespace pontoon {

struct FlowOptions {
  size_t max_flows = 10'000;
  // The backoff window at priority 0. Each step of priority adds as much again.
  Micros base_window = std::chrono::milliseconds(250);
  // It doubles with each collision that follows the last within `calm_after`.
  int most_doublings = 4;
  Micros calm_after = std::chrono::seconds(60);
  // The least time between two attempts to place the flows that wait for room.
  Micros retry_every = std::chrono::milliseconds(100);
  // An attempt goes in slices, so that other changes need not wait for all of
  // it.
  size_t retries_per_slice = 16;
  Micros between_slices = std::chrono::milliseconds(5);
  RolloutTiming rollout;
  // How long flows are planned around a bridge whose agent did not answer.
  Micros shun_for = std::chrono::seconds(30);
  // For each search. It is small, since the mesh's writer runs them.
  int64_t work_limit = 1'000'000;
};

// All that a call takes from outside.
struct FlowContext {
  const FlowOptions& options;
  // Descends from that of the last call.
  const Topology& topology;
  Instant now;
  // That which will publish the result.
  uint64_t revision;
  Random& random;
  Router& router;
  FlowTally& tally;
};

absl::Status NoSuchFlow(const std::string& id);

class FlowPlanner {
 public:
  using Slot = size_t;
  // Slots are reused, and an empty one is null.
  using Slots = CowVector<std::shared_ptr<Placement>>;

  // Until `agents_back_by`, a path is not judged while an agent on it is
  // missing. `agents` are the bridges that had one. Call Advance next. See
  // Ledger for `similar`.
  static absl::StatusOr<FlowPlanner> Restore(
      const FlowContext& context, std::vector<StoredFlow> flows,
      const std::set<std::string>& agents, Instant agents_back_by,
      const Ledger* similar = nullptr);
  // Absent for a slot that is out of range or empty, or whose flow is deleted.
  std::optional<StoredFlow> Stored(Slot slot) const;

  // Succeeds and does nothing if the same flow exists.
  absl::Status Create(const FlowContext& context, const Flow& flow);
  absl::Status Delete(const FlowContext& context, const std::string& id);
  // Moves the flow to the best path if that is strictly better.
  absl::Status Reoptimise(const FlowContext& context, const std::string& id);

  // Does here what was done to `before` to give `after`: those three calls, of
  // which it refuses none, and Measure. This planner descends from `before`
  // too.
  void Repeat(const FlowContext& context, const FlowPlanner& before,
              const FlowPlanner& after, std::span<const Link> measured);

  // Call after the topology has taken in these traffic figures, and Advance
  // after that. See Ledger::Follow.
  void Measure(const FlowContext& context, std::span<const Link> links,
               double jitter);
  // Whether Measure may have any use for the link's figures.
  bool Carries(const Topology& topology, const LinkIndex& link) const {
    return ledger_ &&
           (ledger_->room().numbering() != topology.graph().numbering() ||
            ledger_->HasAccount(link));
  }
  // Whether a flow is waiting for this acknowledgement.
  bool Awaits(const std::string& bridge, uint64_t revision) const;
  // `refused` are the flows whose entry the agent could not install; it may yet
  // succeed in the time that it has. Call Advance next.
  void Acknowledge(const std::string& bridge, uint64_t revision,
                   const std::vector<FlowKey>& refused);

  // Applies the rules. Call it whenever the topology has changed, and when
  // NextDue() has come.
  void Advance(const FlowContext& context);
  Instant NextDue() const;

  // A flow keeps its slot for life.
  absl::StatusOr<Slot> SlotOf(const std::string& id) const;
  // Null if there is no such flow.
  std::shared_ptr<const Placement> Find(const std::string& id) const;
  // In order of id.
  std::vector<std::shared_ptr<const Placement>> List() const;
  // Also holds the deleted flows that still have entries in bridges.
  const Slots& slots() const { return slots_; }
  // Both are null if there has never been a flow.
  const Ledger* ledger() const { return ledger_ ? &*ledger_ : nullptr; }
  // The graph less the flows' load.
  const Graph* loaded_graph() const {
    return ledger_ ? &ledger_->loaded() : nullptr;
  }

 private:
  const Placement& At(Slot slot) const { return *slots_[slot]; }
  Placement& Change(Slot slot) { return Unshare(slots_.Mutable(slot)); }
  template <typename Test>
  std::vector<Slot> Select(Test test) const {
    std::vector<Slot> selected;
    for (Slot slot = 0; slot < slots_.size(); ++slot) {
      if (slots_[slot] != nullptr && test(At(slot))) selected.push_back(slot);
    }
    return selected;
  }

  // What callers ask for, in flow_planner.cc.
  Slot Add(Placement placement);
  absl::Status Admit(const FlowContext& context, const Flow& flow) const;
  void Start(Ledger ledger);
  void Follow(const FlowContext& context, std::span<const Link> measured = {},
              double jitter = 0);
  FlowSearch Search(const FlowContext& context, const Ledger& ledger) const;
  // The ledger with the flow's own rate given back.
  Ledger Without(Slot slot) const;
  void Rebook(const FlowContext& context, Slot slot,
              const std::vector<LinkIndex>& hops);
  void Move(const FlowContext& context, Slot slot, const Route& route,
            MoveReason reason);
  void SortByPrecedence(std::vector<Slot>& slots) const;

  // In flow_restore.cc.
  void ResumeRestored(const FlowContext& context);
  void BookKnownHops(const FlowContext& context, Slot slot);

  // The rules, in flow_upkeep.cc.
  void PlaceAfresh(const FlowContext& context, std::vector<Slot> displaced);
  void FindPathsAgain(const FlowContext& context);
  bool ReviewTouched(const FlowContext& context);
  std::optional<MoveReason> Fault(const FlowContext& context,
                                  const Placement& placement,
                                  const std::vector<LinkIndex>& hops) const;
  absl::int128 RoomFor(const Placement& placement, const LinkIndex& hop) const;
  bool IsTight(const Placement& placement, const LinkIndex& hop) const;
  void ReviewLoad(const FlowContext& context, Slot slot);
  static void NoteCollision(const FlowContext& context, Placement& placement);
  void StartBackoff(const FlowContext& context, Slot slot);
  bool EndOneBackoff(const FlowContext& context);
  bool UseNewRoom(const FlowContext& context);
  void Retry(const FlowContext& context, Slot slot);
  bool AdvanceRollouts(const FlowContext& context);
  void AbandonMove(const FlowContext& context, Slot slot,
                   const std::string& silent);
  void InvalidateOptimality();

  Slots slots_;
  FlowKey last_key_ = 0;
  std::optional<Ledger> ledger_;
  // The ledger's room when it was last searched for improvements, and when the
  // last call ended.
  Graph inspected_;
  Graph advanced_to_;
  // When the waiting flows may next try again, and whether they have cause to.
  Instant retry_at_ = kLongAgo;
  bool room_appeared_ = false;
  // Those still to try in the present round, last first.
  std::vector<Slot> retrying_;
  // Set for a while after a restore.
  Instant agents_back_by_ = kNever;
  // Until when each bridge is planned around.
  std::map<std::string, Instant> shunned_;
  // Within one call: the flows whose outcome is fresh, and those that have not
  // been reviewed on their present path.
  std::vector<Slot> just_moved_;
  std::vector<Slot> unreviewed_;
};

}  // namespace pontoon
