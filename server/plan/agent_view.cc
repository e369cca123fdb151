#include "server/plan/agent_view.h"

#include <algorithm>
#include <utility>

namespace pontoon::server {
namespace {

std::vector<NeighbourAddresses> AddressesAround(const Topology& topology,
                                                BridgeIndex bridge) {
  std::vector<NeighbourAddresses> all;
  for (const Arc& arc : topology.graph().AllArcs(bridge, kOut)) {
    const Interface* interface =
        topology.FindBridge(arc.neighbour)
            ->InterfaceOn(topology.graph().name(arc.network));
    if (interface != nullptr && !interface->addresses.empty()) {
      all.push_back({NextHop::Over(arc), interface->addresses});
    }
  }
  return all;
}

}  // namespace

void AgentView::Reset() {
  MarkMeshWide();
  *this = AgentView(std::move(algorithms_), std::move(on_stale_));
}

void AgentView::MarkAllRoutes() {
  all_routes_stale_ = true;
  MarkMeshWide();
}

void AgentView::MarkRoutes(uint64_t trees_id,
                           const RouteTables::Changed& routes) {
  for (AgentTable& table : tables_) table.Mark(trees_id, routes);
  MarkMeshWide();
}

void AgentView::MarkLocalState() {
  local_state_stale_ = true;
  MarkMeshWide();
}

void AgentView::MarkMeshWide() {
  if (!std::exchange(stale_, true)) on_stale_();
}

Instructions AgentView::CatchUp(MeshPlan& plan, BridgeIndex bridge) {
  Instructions out{.snapshot = classes_ == nullptr};
  CatchUpClasses(plan, out);
  const AgentTable::Doubts doubts{
      .searched = all_routes_stale_,
      .gateways =
          all_routes_stale_ || gateways_version_ != plan.gateways().version()};
  for (uint32_t i = 0; i < tables_.size(); ++i)
    tables_[i].CatchUp(plan, bridge, i, doubts, out.routes);
  if (doubts.gateways) CatchUpGateways(plan, bridge, out);
  if (dscp_marks_ != plan.dscp_marks())
    out.dscp_marks = dscp_marks_ = plan.dscp_marks();
  if (local_state_stale_) CatchUpLocalState(plan, bridge, out);
  CatchUpPrefixes(plan, out);
  stale_ = all_routes_stale_ = local_state_stale_ = false;
  if (!out.empty()) {
    out.graph = plan.graph();
    out.classes = classes_;
    out.destinations = plan.destinations().all();
    out.own_prefixes = own_prefixes_;
  }
  return out;
}

void AgentView::CatchUpClasses(const MeshPlan& plan, Instructions& out) {
  if (classes_ == plan.classes()) return;
  out.classes_changed = classes_ == nullptr || *classes_ != *plan.classes();
  classes_ = plan.classes();
  std::vector<AgentTable> old = std::exchange(tables_, {});
  for (const TrafficClass& each : classes_->all()) {
    const auto same =
        std::ranges::find(old, each.name, &AgentTable::traffic_class);
    tables_.push_back(same != old.end() ? std::move(*same)
                                        : AgentTable(each.name));
  }
}

void AgentView::CatchUpGateways(const MeshPlan& plan, BridgeIndex bridge,
                                Instructions& out) {
  gateways_version_ = plan.gateways().version();
  std::vector<Gateway> now;
  for (const auto& [prefix, sticky] : plan.gateways().by_prefix()) {
    if (!sticky.destination) continue;
    if (const BridgeIndex gateway = sticky.regions.gateway(bridge);
        gateway != kNoBridge)
      now.push_back({prefix, plan.graph().id(gateway)});
  }
  if (now != gateways_) out.gateways = gateways_ = std::move(now);
}

void AgentView::CatchUpLocalState(MeshPlan& plan, BridgeIndex bridge,
                                  Instructions& out) {
  relay_roles_.resize(algorithms_.size());
  for (size_t i = 0; i < algorithms_.size(); ++i) {
    RelaySets& sets = plan.relays(algorithms_[i]);
    RelayRole role{algorithms_[i], sets.Relays(bridge), sets.Selectors(bridge)};
    if (out.snapshot || role != relay_roles_[i]) {
      out.relay_roles.push_back(role);
      relay_roles_[i] = std::move(role);
    }
  }
  if (const bool member = plan.backbone().contains(bridge);
      member != in_backbone_) {
    out.in_backbone = in_backbone_ = member;
  }
  if (const bool drained = plan.topology().FindBridge(bridge)->drained;
      drained != drained_) {
    out.drained = drained_ = drained;
  }
  if (auto addresses = AddressesAround(plan.topology(), bridge);
      addresses != neighbour_addresses_) {
    out.neighbour_addresses = neighbour_addresses_ = std::move(addresses);
  }
  CatchUpFlows(plan.flows().At(plan.graph().id(bridge)), out);
}

// An entry that was issued again is sent again, even if it reads the same: the
// rollout is waiting for its acknowledgement.
void AgentView::CatchUpFlows(const FlowEntries::OfBridge& now,
                             Instructions& out) {
  std::erase_if(flows_, [&](const auto& held) {
    if (now.contains(held.first)) return false;
    out.removed_flows.push_back(held.first);
    return true;
  });
  for (const auto& [key, entry] : now) {
    const auto [held, added] = flows_.try_emplace(key, entry.revision);
    if (added ||
        std::exchange(held->second, entry.revision) != entry.revision) {
      out.flows.push_back(entry);
    }
  }
}

void AgentView::CatchUpPrefixes(const MeshPlan& plan, Instructions& out) {
  const Destinations::OwnPrefixes& now = plan.destinations().own_prefixes();
  now.ForEachUnshared(own_prefixes_, [&](size_t i) {
    if (i < own_prefixes_.size() ? now[i] != own_prefixes_[i]
                                 : !now[i].empty()) {
      out.changed_prefixes.push_back(BridgeIndex{static_cast<uint32_t>(i)});
    }
  });
  own_prefixes_ = now;
}

}  // namespace pontoon::server
