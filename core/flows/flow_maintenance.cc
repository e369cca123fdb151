// The rules that move flows, or keep them still.
#include <algorithm>
#include <utility>

#include "core/base/sorted.h"
#include "core/flows/flow_planner.h"
#include "core/graph/graph_change.h"
#include "core/routes/route_watch.h"
#include "core/topology/derive.h"

namespace pontoon {
namespace {

using Stage = Placement::Stage;

constexpr char kShortOfBandwidth[] =
    "other traffic leaves less than the flow's min bandwidth";

bool MakesRoom(const LinkChange& link) {
  if (link.appeared_or_vanished()) return true;
  return link.after->available_bps > link.before->available_bps ||
         std::ranges::any_of(kAllSums, [&](Sum sum) {
           return Weight(*link.after, sum) < Weight(*link.before, sum);
         });
}

}  // namespace

void FlowPlanner::Advance(const FlowContext& context) {
  Follow(context);
  if (!ledger_) return;
  ResumeRestored(context);
  room_appeared_ |= std::erase_if(shunned_, [&](const auto& entry) {
                      return entry.second <= context.now;
                    }) > 0;
  // Each returns whether it did anything that those before it must look at.
  while (ReviewTouched(context) || EndOneBackoff(context) ||
         UseNewRoom(context) || AdvanceRollouts(context)) {
  }
  InvalidateOptimality();
}

// Indices have lost their meaning, so each flow books its path again by name.
// Those whose path is gone look for another once the rest have booked.
void FlowPlanner::FindPathsAgain(const FlowContext& context) {
  std::vector<Slot> displaced;
  for (const Slot slot : Select([](const Placement&) { return true; })) {
    Placement& placement = Change(slot);
    placement.booked = placement.previous = placement.leaving = {};
    if (placement.stage == Stage::kRetiring ||
        placement.stage == Stage::kRestored)
      continue;
    if (const auto path = FindByName(context.topology, placement.status.hops)) {
      Rebook(context, slot, path->hops);
      unreviewed_.push_back(slot);
    } else {
      displaced.push_back(slot);
    }
  }
  PlaceAfresh(context, std::move(displaced));
  room_appeared_ = true;
}

void FlowPlanner::PlaceAfresh(const FlowContext& context,
                              std::vector<Slot> displaced) {
  SortByPrecedence(displaced);
  for (const Slot slot : displaced) {
    Move(context, slot, Search(context, *ledger_).Best(At(slot).flow),
         MoveReason::kLinkDown);
  }
}

bool FlowPlanner::ReviewTouched(const FlowContext& context) {
  const std::vector<BridgeIndex> touched = ledger_->TakeTouched();
  std::vector<Slot> slots = std::exchange(unreviewed_, {});
  if (touched.empty() && slots.empty()) return false;
  // An agent's arrival opens its bridge to such flows, yet changes no link.
  const auto awaits_agents = [](const Placement& each) {
    return each.stage == Stage::kWaiting && each.flow.match;
  };
  room_appeared_ |= !touched.empty() && !Select(awaits_agents).empty();
  const auto was_touched = [&](const LinkIndex& hop) {
    return std::ranges::binary_search(touched, hop.source);
  };
  std::ranges::copy(Select([&](const Placement& each) {
                      return std::ranges::any_of(each.booked, was_touched);
                    }),
                    std::back_inserter(slots));
  std::erase_if(slots,
                [&](Slot slot) { return At(slot).stage == Stage::kRestored; });
  SortUnique(slots);
  SortByPrecedence(slots);

  // All who must leave do so first, so that none is kept off a link by a flow
  // that is about to vacate it.
  std::vector<std::pair<Slot, MoveReason>> displaced;
  for (const Slot slot : slots) {
    if (const auto reason = Fault(context, At(slot), At(slot).booked)) {
      displaced.emplace_back(slot, *reason);
      Rebook(context, slot, {});
    }
  }
  for (const auto& [slot, reason] : displaced) {
    Move(context, slot, Search(context, *ledger_).Best(At(slot).flow), reason);
  }
  for (const Slot slot : slots) ReviewLoad(context, slot);
  return true;
}

// What rules these hops out whatever the load on them.
std::optional<MoveReason> FlowPlanner::Fault(
    const FlowContext& context, const Placement& placement,
    const std::vector<LinkIndex>& hops) const {
  if (hops.empty()) return std::nullopt;
  const Graph& graph = context.topology.graph();
  const std::optional<Path> path = pontoon::Measure(graph, hops);
  if (!path) return MoveReason::kLinkDown;
  const bool needs_agents = agents_back_by_ == kNever &&
                            NeedsAgents(context.topology, placement.flow);
  for (const LinkIndex& hop : std::span(hops).subspan(1)) {
    if (!graph.willing(hop.source)) return MoveReason::kLinkDown;
    if (needs_agents && !HasAgent(context.topology, hop.source)) {
      return MoveReason::kAgentSilent;
    }
  }
  if (placement.stage == Stage::kWaiting) return std::nullopt;
  const Problem needs = *NeedsOf(graph, placement.flow);
  const auto too_narrow = [&](const LinkIndex& hop) {
    const std::optional<uint64_t> offered =
        OfferedBps(context.topology.FindBridge(hop.source)
                       ->InterfaceOn(graph.name(hop.network)));
    return std::min(graph.FindLink(hop)->bandwidth_bps,
                    offered.value_or(UINT64_MAX)) < needs.min_bandwidth_bps;
  };
  if (!needs.WithinBounds(path->totals.sums)) return MoveReason::kBoundBroken;
  // An unreserved flow treats a link that has shrunk like any other overflow.
  if (placement.flow.reserve && std::ranges::any_of(hops, too_narrow)) {
    return MoveReason::kBoundBroken;
  }
  return std::nullopt;
}

// OA1: the flow's own rate goes back before anything is compared or clamped.
absl::int128 FlowPlanner::RoomFor(const Placement& placement,
                                  const LinkIndex& hop) const {
  return ledger_->Headroom(hop) + placement.flow.rate_bps;
}

// A flow that needs nothing could relieve nothing by moving.
bool FlowPlanner::IsTight(const Placement& placement,
                          const LinkIndex& hop) const {
  const uint64_t need = placement.flow.need_bps();
  return need > 0 && RoomFor(placement, hop) < need;
}

void FlowPlanner::ReviewLoad(const FlowContext& context, Slot slot) {
  if (At(slot).booked.empty()) return;
  Placement& placement = Change(slot);
  FlowStatus& status = placement.status;
  absl::int128 room = UINT64_MAX;
  for (const LinkIndex& hop : placement.booked) {
    room = std::min(room, RoomFor(placement, hop));
  }
  // Its own rate may be all that hides this room from the graph.
  room_appeared_ |=
      placement.stage == Stage::kWaiting && room > status.totals.bandwidth_bps;
  status.totals = pontoon::Measure(ledger_->room(), placement.booked)->totals;
  status.totals.bandwidth_bps =
      static_cast<uint64_t>(std::max<absl::int128>(room, 0));
  status.congested = room < placement.flow.rate_bps;
  if (placement.stage != Stage::kPlaced) return;

  const size_t tight_before = std::exchange(
      placement.tight_hops,
      std::ranges::count_if(placement.booked, [&](const LinkIndex& hop) {
        return IsTight(placement, hop);
      }));
  const bool under_floor =
      status.totals.bandwidth_bps <
      placement.flow.query.preference.constraints.min_bandwidth_bps;
  if (placement.colliding() || tight_before > 0) {
    status.outcome = under_floor ? Outcome::kBestEffort : Outcome::kFeasible;
    status.explanation = under_floor ? kShortOfBandwidth : "";
  }
  if (!placement.colliding()) {
    placement.backoff_ends = kNever;
  } else if (!placement.flow.reserve && placement.tight_hops != tight_before) {
    if (tight_before == 0) NoteCollision(context, placement);
    StartBackoff(context, slot);
  }
}

void FlowPlanner::NoteCollision(const FlowContext& context,
                                Placement& placement) {
  const FlowOptions& options = context.options;
  const bool again =
      context.now - placement.last_collision < options.calm_after;
  placement.doublings =
      again ? std::min(placement.doublings + 1, options.most_doublings) : 0;
  placement.last_collision = context.now;
  ++context.tally.collisions;
}

void FlowPlanner::StartBackoff(const FlowContext& context, Slot slot) {
  if (At(slot).backoff_ends != kNever) return;
  Placement& placement = Change(slot);
  const Micros window = context.options.base_window *
                        (placement.flow.priority + 1) *
                        (1 << placement.doublings);
  placement.backoff_ends =
      context.now + Micros(context.random.Between(1, window.count()));
}

// One at a time and earliest first, so that each sees what the last one did. A
// flow with nowhere to go draws again when something changes for it.
bool FlowPlanner::EndOneBackoff(const FlowContext& context) {
  const std::vector<Slot> ended = Select(
      [&](const Placement& each) { return each.backoff_ends <= context.now; });
  if (ended.empty()) return false;
  const Slot slot = std::ranges::min(
      ended, {}, [&](Slot each) { return At(each).backoff_ends; });
  Change(slot).backoff_ends = kNever;
  const Placement& placement = At(slot);
  const Ledger without = Without(slot);
  const auto first_tight = std::ranges::find_if(
      placement.booked,
      [&](const LinkIndex& hop) { return IsTight(placement, hop); });
  if (const std::optional<Route> detour =
          Search(context, without)
              .Detour(placement.flow,
                      {placement.booked.begin(), first_tight})) {
    Move(context, slot, *detour,
         placement.status.congested ? MoveReason::kCollision
                                    : MoveReason::kBoundBroken);
  }
  return true;
}

bool FlowPlanner::UseNewRoom(const FlowContext& context) {
  const GraphChange change = Compare(inspected_, ledger_->room());
  inspected_ = ledger_->room();
  room_appeared_ |= !change.bridges.empty() ||
                    std::ranges::any_of(change.links, MakesRoom) ||
                    std::ranges::any_of(change.held_links, MakesRoom);
  const auto is_needy = [](const Placement& each) {
    return each.stage == Stage::kWaiting ||
           (each.stage == Stage::kPlaced && each.status.totals.held) ||
           (each.colliding() && !each.flow.reserve);
  };
  room_appeared_ = room_appeared_ && !Select(is_needy).empty();
  if (context.now < retry_at_ || (retrying_.empty() && !room_appeared_))
    return false;
  if (retrying_.empty()) {
    room_appeared_ = false;
    retrying_ = Select(is_needy);
    SortByPrecedence(retrying_);
    std::ranges::reverse(retrying_);
  }
  const FlowOptions& options = context.options;
  for (size_t left = options.retries_per_slice;
       left > 0 && !retrying_.empty();) {
    const Slot slot = retrying_.back();
    retrying_.pop_back();
    if (slots_[slot] == nullptr || !is_needy(At(slot))) continue;
    if (At(slot).colliding() && !At(slot).flow.reserve) {
      StartBackoff(context, slot);
    } else {
      Retry(context, slot);
      --left;
    }
  }
  retry_at_ = context.now + (retrying_.empty() ? options.retry_every
                                               : options.between_slices);
  return true;
}

// A best-effort path is kept like any other, until one that fits appears. A
// held link is left for any path that serves as well.
void FlowPlanner::Retry(const FlowContext& context, Slot slot) {
  const Ledger without = Without(slot);
  const Route route = Search(context, without).Best(At(slot).flow);
  const Placement& placement = At(slot);
  const bool waiting = placement.stage == Stage::kWaiting;
  if (waiting && (route.fits() || placement.booked.empty())) {
    Move(context, slot, route, MoveReason::kRoomAppeared);
  } else if (placement.status.totals.held && !route.path.totals.held &&
             (waiting ? route.exists() : route.fits())) {
    Move(context, slot, route, MoveReason::kLinkDown);
  } else if (waiting) {
    Change(slot).status.explanation = route.explanation;
  }
}

bool FlowPlanner::AdvanceRollouts(const FlowContext& context) {
  const auto has_agent = [&](const std::string& id) {
    const auto bridge = context.topology.graph().FindBridge(id);
    return bridge && HasAgent(context.topology, *bridge);
  };
  bool abandoned = false;
  for (const Slot slot : Select([&](const Placement& each) {
         return each.rollout.CanAdvance(has_agent, context.now);
       })) {
    Placement& placement = Change(slot);
    if (const auto silent =
            placement.rollout.Advance(has_agent, context.options.rollout,
                                      context.revision, context.now)) {
      AbandonMove(context, slot, *silent);
      abandoned = true;
      continue;
    }
    placement.status.installed = placement.rollout.installed();
    if (!placement.rollout.installed()) continue;
    ledger_->Left(placement.key, std::exchange(placement.leaving, {}),
                  context.now);
    placement.previous.clear();
    if (placement.stage == Stage::kRetiring && placement.rollout.empty()) {
      slots_.Mutable(slot) = nullptr;
    }
  }
  return abandoned;
}

// Goes round the bridge if there is room, or else back to the path that packets
// are still on. No path goes round the source, so a silent one is asked again.
void FlowPlanner::AbandonMove(const FlowContext& context, Slot slot,
                              const std::string& silent) {
  const Placement& placement = At(slot);
  if (silent == placement.flow.query.source) return;
  shunned_[silent] = context.now + context.options.shun_for;
  const Ledger without = Without(slot);
  Route route = Search(context, without).Best(placement.flow);
  if (!route.fits() && !placement.previous.empty() &&
      !Fault(context, placement, placement.previous)) {
    route = {placement.stage == Stage::kPlaced ? Outcome::kFeasible
                                               : Outcome::kBestEffort,
             *pontoon::Measure(without.room(), placement.previous)};
  }
  Move(context, slot, route, MoveReason::kAgentSilent);
}

// A flow that keeps its path through a change is no longer proven to have the
// best one.
void FlowPlanner::InvalidateOptimality() {
  const GraphChange change = Compare(advanced_to_, ledger_->room());
  advanced_to_ = ledger_->room();
  const std::vector<Slot> fresh = std::exchange(just_moved_, {});
  if (change.empty()) return;
  for (const Slot slot : Select([](const Placement& each) {
         return each.status.outcome == Outcome::kOptimal &&
                !each.booked.empty();
       })) {
    const Placement& placement = At(slot);
    RouteQuery needs = placement.flow.query;
    needs.preference.constraints.min_bandwidth_bps = placement.flow.need_bps();
    // Its own rate is off its links in that graph, where it is merely feasible.
    if (std::ranges::count(fresh, slot) == 0 &&
        MayChange(HeldRoute({Outcome::kFeasible,
                             {placement.booked, placement.status.totals}}),
                  needs, advanced_to_, change)) {
      Change(slot).status.outcome = Outcome::kFeasible;
    }
  }
}

}  // namespace pontoon
