// How flows outlive the planner. After a restart their links may be unknown, or
// known only by an operator's rough figures, while the bridges still forward by
// their entries. So a restored flow keeps its path and its share of it, and is
// judged only once the agents on that path are back.
#include <algorithm>
#include <functional>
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

bool AgentIsBack(const Topology& topology, const std::string& id) {
  const std::optional<BridgeIndex> bridge = topology.graph().FindBridge(id);
  return bridge && HasAgent(topology, *bridge);
}

// Whether the hop is down for some other reason than an agent's absence.
bool IsKnownDown(const Topology& topology, const LinkId& hop) {
  const std::optional<LinkIndex> link = topology.IndexOf(hop);
  if (link && topology.graph().FindLink(*link) != nullptr) return false;
  const auto is_down = [&](BridgeIndex from, BridgeIndex to) {
    const LinkEntry* entry = topology.entry(from).FindLink({to, link->network});
    return entry != nullptr && (entry->lost || entry->Merged().disabled);
  };
  return (link && (is_down(link->source, link->target) ||
                   is_down(link->target, link->source))) ||
         (AgentIsBack(topology, hop.source) &&
          AgentIsBack(topology, hop.target));
}

bool ShouldWait(const Topology& topology, const StoredFlow& stored) {
  return !std::ranges::all_of(
             stored.awaited,
             std::bind_front(AgentIsBack, std::cref(topology))) &&
         std::ranges::none_of(
             stored.status.hops,
             std::bind_front(IsKnownDown, std::cref(topology)));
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

absl::StatusOr<FlowPlanner> FlowPlanner::Restore(
    const FlowContext& context, std::vector<StoredFlow> flows,
    const std::set<std::string>& agents, Instant agents_back_by,
    const Ledger* similar) {
  FlowPlanner planner;
  if (flows.empty()) return planner;
  if (flows.size() > context.options.max_flows) {
    return Exhausted("a mesh may have ", context.options.max_flows, " flows");
  }
  planner.Start(Ledger(context.topology, similar));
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
      for (const LinkId& hop : stored.status.hops) {
        if (agents.contains(hop.source)) stored.awaited.push_back(hop.source);
      }
      if (agents.contains(stored.flow.query.target))
        stored.awaited.push_back(stored.flow.query.target);
      placement.restored = std::make_shared<StoredFlow>(std::move(stored));
    }
    planner.Add(std::move(placement));
  }
  return planner;
}

// So that no other flow takes its room meanwhile.
void FlowPlanner::BookKnownHops(const FlowContext& context, Slot slot) {
  const StoredFlow& stored = *At(slot).restored;
  if (At(slot).booked.size() == stored.status.hops.size()) return;
  std::vector<LinkIndex> known;
  for (size_t i = 0; i < stored.status.hops.size(); ++i) {
    const std::optional<LinkIndex> hop =
        context.topology.IndexOf(stored.status.hops[i]);
    if (!hop) continue;
    known.push_back(*hop);
    if (std::ranges::count(At(slot).booked, *hop) == 0) {
      ledger_->Resume(stored.key, stored.flow, *hop, stored.outside_bps[i]);
    }
  }
  if (known != At(slot).booked) Change(slot).booked = std::move(known);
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
    BookKnownHops(context, slot);
    if (agents_back_by_ != kNever && ShouldWait(context.topology, *stored))
      continue;
    room_appeared_ = true;
    if (const auto path = FindByName(context.topology, status.hops)) {
      Move(context, slot,
           {At(slot).status.outcome, *path,
            stored->placed ? "" : status.explanation},
           status.reason);
    } else {
      Rebook(context, slot, {});
      displaced.push_back(slot);
    }
  }
  PlaceAfresh(context, std::move(displaced));
}

}  // namespace pontoon
