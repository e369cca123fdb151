// How flows outlive the planner. After a restart their links may not have been
// reported yet, while the bridges still forward by their entries. So a restored
// flow keeps its path by name, and books it as soon as that can be done.
#include <algorithm>
#include <set>

#include "core/base/status.h"
#include "core/base/text.h"
#include "core/flows/flow_planner.h"
#include "core/topology/validate.h"

namespace pontoon {
namespace {

absl::Status ValidatePath(const StoredFlow& stored) {
  const std::vector<LinkId>& hops = stored.status.hops;
  const RouteQuery& query = stored.flow.query;
  std::set<std::string> seen = {query.source};
  const std::string* at = &query.source;
  for (const LinkId& hop : hops) {
    RETURN_IF_ERROR(Validate(Link{hop}));
    if (hop.source != *at || !seen.insert(hop.target).second) break;
    at = &hop.target;
  }
  if (stored.outside_bps.size() != hops.size() ||
      seen.size() != hops.size() + 1 ||
      (!hops.empty() && *at != query.target)) {
    return Invalid("its hops are no path between its ends");
  }
  return absl::OkStatus();
}

// Whether the hop, if it is not usable, may only be waiting for an agent.
bool MayReturn(const Topology& topology, const LinkId& hop) {
  const std::optional<LinkIndex> link = topology.IndexOf(hop);
  if (!link || topology.graph().FindLink(*link) != nullptr) return true;
  const auto is_down = [&](BridgeIndex from, BridgeIndex to) {
    const LinkEntry* entry = topology.entry(from).FindLink({to, link->network});
    return entry != nullptr && (entry->lost || entry->Merged().disabled);
  };
  return !is_down(link->source, link->target) &&
         !is_down(link->target, link->source) &&
         !(HasAgent(topology, link->source) &&
           HasAgent(topology, link->target));
}

}  // namespace

std::optional<StoredFlow> FlowPlanner::Stored(Slot slot) const {
  if (slot >= slots_.size() || slots_[slot] == nullptr) return std::nullopt;
  const Placement& placement = At(slot);
  if (placement.stage == Placement::Stage::kRetiring) return std::nullopt;
  if (placement.restored != nullptr) return *placement.restored;
  StoredFlow stored{placement.key, placement.flow, placement.status,
                    placement.stage == Placement::Stage::kPlaced};
  for (const LinkIndex& hop : placement.booked) {
    stored.outside_bps.push_back(ledger_->WrittenOutside(hop));
  }
  return stored;
}

absl::StatusOr<FlowPlanner> FlowPlanner::Restore(const FlowContext& context,
                                                 std::vector<StoredFlow> flows,
                                                 Instant agents_back_by) {
  FlowPlanner planner;
  if (flows.empty()) return planner;
  if (flows.size() > context.options.max_flows) {
    return Exhausted("a mesh may have ", context.options.max_flows, " flows");
  }
  planner.Start(Ledger(context.topology));
  planner.agents_back_by_ = agents_back_by;
  planner.room_appeared_ = true;
  std::set<std::string> ids;
  std::set<FlowKey> keys = {0};
  for (StoredFlow& stored : flows) {
    const std::string name = "flow " + Quoted(stored.flow.id);
    RETURN_IF_ERROR(Validate(stored.flow));
    RETURN_IF_ERROR(Within(name, ValidatePath(stored)));
    if (!ids.insert(stored.flow.id).second || !keys.insert(stored.key).second) {
      return Invalid(name, " has the id or key of another");
    }
    Placement placement{
        .key = stored.key,
        .flow = stored.flow,
        .status = stored.status,
        .rollout = Rollout::Installed(stored.status.hops, context.revision)};
    placement.status.installed = true;
    if (!stored.status.hops.empty()) {
      placement.stage = Placement::Stage::kRestored;
      placement.status.outcome =
          stored.placed ? Outcome::kFeasible : Outcome::kBestEffort;
      placement.restored = std::make_shared<StoredFlow>(std::move(stored));
    }
    planner.Add(std::move(placement));
  }
  return planner;
}

void FlowPlanner::ResumeRestored(const FlowContext& context) {
  if (agents_back_by_ == kNever) return;
  if (agents_back_by_ <= context.now) {
    agents_back_by_ = kNever;
    unreviewed_ = Select([](const Placement&) { return true; });
  }
  std::vector<Slot> displaced;
  for (const Slot slot : Select([](const Placement& each) {
         return each.stage == Placement::Stage::kRestored;
       })) {
    const std::shared_ptr<const StoredFlow> stored = At(slot).restored;
    const FlowStatus& status = stored->status;
    if (const auto path = FindByName(context.topology, status.hops)) {
      Move(context, slot,
           {At(slot).status.outcome, *path,
            stored->placed ? "" : status.explanation},
           status.reason);
      ledger_->Resume(path->hops, stored->outside_bps, stored->flow.rate_bps);
      room_appeared_ = true;
    } else if (agents_back_by_ == kNever ||
               !std::ranges::all_of(status.hops, [&](const LinkId& hop) {
                 return MayReturn(context.topology, hop);
               })) {
      displaced.push_back(slot);
    }
  }
  PlaceAfresh(context, std::move(displaced));
}

}  // namespace pontoon
