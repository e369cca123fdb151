// What callers ask of the planner. The rules that then run are in
// flow_upkeep.cc.
#include "core/flows/flow_planner.h"

#include <algorithm>
#include <utility>

#include "core/base/sorted.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "core/topology/validate.h"

namespace pontoon {
namespace {

using Stage = Placement::Stage;

}  // namespace

absl::Status NoSuchFlow(const std::string& id) {
  return NotFound("there is no flow ", Quoted(id));
}

absl::StatusOr<FlowPlanner::Slot> FlowPlanner::SlotOf(
    const std::string& id) const {
  RETURN_IF_ERROR(ValidateId("id", id));
  const std::vector<Slot> found = Select([&](const Placement& each) {
    return each.stage != Stage::kRetiring && each.flow.id == id;
  });
  if (found.empty()) return NoSuchFlow(id);
  return found.front();
}

std::shared_ptr<const Placement> FlowPlanner::Find(
    const std::string& id) const {
  const absl::StatusOr<Slot> slot = SlotOf(id);
  return slot.ok() ? slots_[*slot] : nullptr;
}

std::vector<std::shared_ptr<const Placement>> FlowPlanner::List() const {
  std::vector<std::shared_ptr<const Placement>> all;
  for (const Slot slot : Select([](const Placement& each) {
         return each.stage != Stage::kRetiring;
       })) {
    all.push_back(slots_[slot]);
  }
  std::ranges::sort(all, {},
                    [](const auto& each) { return std::tie(each->flow.id); });
  return all;
}

FlowPlanner::Slot FlowPlanner::Add(Placement placement) {
  Slot slot = 0;
  while (slot < slots_.size() && slots_[slot] != nullptr) ++slot;
  slots_.GrowTo(slot + 1);
  last_key_ = std::max(last_key_, placement.key);
  slots_.Mutable(slot) = std::make_shared<Placement>(std::move(placement));
  return slot;
}

absl::Status FlowPlanner::Admit(const FlowContext& context,
                                const Flow& flow) const {
  for (const std::string& end : {flow.query.source, flow.query.target}) {
    if (!context.topology.graph().FindBridge(end)) {
      return NotFound("query: the mesh has no bridge ", Quoted(end));
    }
  }
  const std::vector<Slot> others = Select(
      [](const Placement& each) { return each.stage != Stage::kRetiring; });
  for (const Slot slot : others) {
    const Flow& other = At(slot).flow;
    if (flow.match && other.match && Overlap(*flow.match, *other.match)) {
      return absl::AlreadyExistsError("match overlaps that of flow " +
                                      Quoted(other.id));
    }
  }
  if (others.size() >= context.options.max_flows) {
    return Exhausted("the mesh has its limit of ", others.size(), " flows");
  }
  return absl::OkStatus();
}

absl::Status FlowPlanner::Create(const FlowContext& context, const Flow& flow) {
  RETURN_IF_ERROR(Validate(flow));
  const std::string name = "flow " + Quoted(flow.id);
  if (const auto existing = Find(flow.id)) {
    if (existing->flow == flow) return absl::OkStatus();
    return absl::AlreadyExistsError(
        name + " exists with other contents; delete it first");
  }
  RETURN_IF_ERROR(Within(name, Admit(context, flow)));

  // Flows that a change displaced come before the newcomer.
  Advance(context);
  if (!ledger_) Start(Ledger(context.topology));
  const Route route = Search(context, *ledger_).Best(flow);
  if (flow.reserve && !route.fits()) {
    ++context.tally.refusals;
    return Exhausted(name, " cannot be reserved: ", route.explanation);
  }
  // Revisions never go back, so neither do keys, even across a restart.
  const Slot slot = Add({std::max(last_key_ + 1, context.revision), flow});
  Move(context, slot, route, MoveReason::kCreated);
  Advance(context);
  return absl::OkStatus();
}

absl::Status FlowPlanner::Delete(const FlowContext& context,
                                 const std::string& id) {
  ASSIGN_OR_RETURN(const Slot slot, SlotOf(id));
  Follow(context);
  Rebook(context, slot, {});
  Placement& placement = Change(slot);
  placement.stage = Stage::kRetiring;
  placement.rollout.Aim({});
  Advance(context);
  return absl::OkStatus();
}

absl::Status FlowPlanner::Reoptimise(const FlowContext& context,
                                     const std::string& id) {
  ASSIGN_OR_RETURN(const Slot slot, SlotOf(id));
  Advance(context);
  if (At(slot).stage == Stage::kRestored) {
    return absl::UnavailableError("the agents on the path of flow " +
                                  Quoted(id) + " have not yet returned");
  }
  const Ledger without = Without(slot);
  Route best = Search(context, without).Best(At(slot).flow);
  if (!best.fits()) return absl::OkStatus();
  if (At(slot).stage == Stage::kPlaced && !At(slot).colliding()) {
    const Objective objective = At(slot).flow.query.preference.objective;
    const Path present = *pontoon::Measure(without.room(), At(slot).booked);
    if (IsAsGood(present.totals, best.path.totals, objective))
      best.path = present;
  }
  Move(context, slot, best, MoveReason::kOperator);
  Advance(context);
  return absl::OkStatus();
}

void FlowPlanner::Repeat(const FlowContext& context, const FlowPlanner& before,
                         const FlowPlanner& after,
                         std::span<const Link> measured) {
  if (ledger_ && after.ledger_ &&
      ledger_->SkipTo(*after.ledger_, context.topology)) {
    // Nobody looks at what was skipped, so it may have brought anything.
    inspected_ = advanced_to_ = ledger_->room();
    room_appeared_ = true;
    for (const Slot slot : Select([](const Placement& each) {
           return each.status.outcome == Outcome::kOptimal &&
                  !each.booked.empty();
         }))
      Change(slot).status.outcome = Outcome::kFeasible;
  }
  Measure(context, measured, /*jitter=*/0);
  std::vector<StoredFlow> created;
  std::vector<std::string> reoptimised;
  after.slots_.ForEachUnshared(before.slots_, [&](Slot slot) {
    const std::optional<StoredFlow> was = before.Stored(slot);
    const std::optional<StoredFlow> now = after.Stored(slot);
    if (was && now && was->key == now->key) {
      if (now->status.moves != was->status.moves &&
          now->status.reason == MoveReason::kOperator)
        reoptimised.push_back(now->flow.id);
      return;
    }
    if (was) Delete(context, was->flow.id).IgnoreError();
    if (now) created.push_back(*now);
  });
  std::ranges::sort(created, {}, &StoredFlow::key);
  for (const StoredFlow& each : created) {
    Advance(context);
    if (!ledger_) Start(Ledger(context.topology, after.ledger()));
    Move(context, Add({each.key, each.flow}),
         Search(context, *ledger_).Best(each.flow), MoveReason::kCreated);
  }
  for (const std::string& id : reoptimised)
    Reoptimise(context, id).IgnoreError();
}

void FlowPlanner::Measure(const FlowContext& context,
                          std::span<const Link> links, double jitter) {
  Follow(context, links, jitter);
}

bool FlowPlanner::Awaits(const std::string& bridge, uint64_t revision) const {
  return !Select([&](const Placement& each) {
            return each.rollout.Awaits(bridge, revision);
          }).empty();
}

void FlowPlanner::Acknowledge(const std::string& bridge, uint64_t revision,
                              const std::vector<FlowKey>& refused) {
  for (const Slot slot : Select([&](const Placement& each) {
         return each.rollout.Awaits(bridge, revision);
       })) {
    if (std::ranges::count(refused, At(slot).key) == 0) {
      Change(slot).rollout.Confirm();
    }
  }
}

Instant FlowPlanner::NextDue() const {
  Instant due = room_appeared_ || !retrying_.empty() ? retry_at_ : kNever;
  due = std::min(due, agents_back_by_);
  for (const auto& [bridge, until] : shunned_) due = std::min(due, until);
  for (Slot slot = 0; slot < slots_.size(); ++slot) {
    if (slots_[slot] != nullptr) due = std::min(due, At(slot).due());
  }
  return due;
}

void FlowPlanner::Start(Ledger ledger) {
  ledger_ = std::move(ledger);
  inspected_ = advanced_to_ = ledger_->room();
}

void FlowPlanner::Follow(const FlowContext& context,
                         std::span<const Link> measured, double jitter) {
  if (!ledger_) return;
  const Topology& topology = context.topology;
  const bool renumbered =
      ledger_->room().numbering() != topology.graph().numbering();
  if (renumbered) Start(ledger_->Renumbered(topology, context.now));
  ledger_->Follow(topology, context.now, measured, jitter);
  if (renumbered) FindPathsAgain(context);
}

FlowSearch FlowPlanner::Search(const FlowContext& context,
                               const Ledger& ledger) const {
  std::vector<BridgeIndex> shunned;
  for (const auto& [id, until] : shunned_) {
    if (const auto bridge = ledger.room().FindBridge(id)) {
      shunned.push_back(*bridge);
    }
  }
  return {context.topology, ledger.room(), std::move(shunned), context.router,
          context.options.work_limit};
}

Ledger FlowPlanner::Without(Slot slot) const {
  Ledger without = *ledger_;
  without.Release(At(slot).key, At(slot).booked);
  return without;
}

void FlowPlanner::Rebook(const FlowContext& context, Slot slot,
                         const std::vector<LinkIndex>& hops) {
  Placement& placement = Change(slot);
  placement.restored = nullptr;
  placement.tight_hops = 0;
  placement.backoff_ends = kNever;
  if (placement.booked == hops) return;
  if (placement.leaving.empty()) placement.previous = placement.booked;
  placement.leaving.insert(placement.leaving.end(), placement.booked.begin(),
                           placement.booked.end());
  SortUnique(placement.leaving);
  ledger_->Release(placement.key, placement.booked);
  ledger_->Book(placement.key, placement.flow, hops, context.now);
  placement.booked = hops;
}

void FlowPlanner::Move(const FlowContext& context, Slot slot,
                       const Route& route, MoveReason reason) {
  Rebook(context, slot, route.path.hops);
  std::vector<LinkId> hops;
  hops.reserve(route.path.hops.size());
  for (const LinkIndex& hop : route.path.hops) {
    hops.push_back(context.topology.NameOf(hop));
  }
  Placement& placement = Change(slot);
  FlowStatus& status = placement.status;
  if (hops != status.hops) {
    placement.rollout.Aim(hops);
    status.hops = std::move(hops);
    status.reason = reason;
    if (reason != MoveReason::kCreated) {
      ++status.moves;
      ++context.tally.moves[static_cast<size_t>(reason)];
    }
  }
  placement.stage = route.fits() ? Stage::kPlaced : Stage::kWaiting;
  status.outcome = route.outcome;
  status.totals = route.path.totals;
  status.explanation = route.explanation;
  status.congested = false;
  just_moved_.push_back(slot);
  unreviewed_.push_back(slot);
}

// Who gets the first pick when several flows look for room.
void FlowPlanner::SortByPrecedence(std::vector<Slot>& slots) const {
  std::ranges::sort(slots, {}, [&](Slot slot) {
    const Flow& flow = At(slot).flow;
    return std::tuple(!flow.reserve, -static_cast<int>(flow.priority),
                      At(slot).key);
  });
}

}  // namespace pontoon
