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

void AgentView::Table::GrowTo(size_t destinations) {
  latest.GrowTo(destinations);
  is_dirty.GrowTo(destinations);
}

bool AgentView::Table::Set(DestinationIndex destination, Forwarding now) {
  const Forwarding before = std::exchange(latest[destination], now);
  if (before == now) return false;
  if (!is_dirty[destination]) dirty.emplace_back(destination, before);
  is_dirty[destination] = true;
  return true;
}

// A change of classes marks all routes, so otherwise the numbers agree.
const Forwarding* AgentView::PrepareTable(uint32_t traffic_class,
                                          size_t destinations) {
  if (all_routes_stale_) return nullptr;
  tables_[traffic_class].GrowTo(destinations);
  return tables_[traffic_class].latest.span().data();
}

void AgentView::SetRoute(uint32_t traffic_class, DestinationIndex destination,
                         Forwarding now) {
  if (!all_routes_stale_)
    stale_ |= tables_[traffic_class].Set(destination, now);
}

Instructions AgentView::CatchUp(MeshPlan& plan, BridgeIndex bridge) {
  Instructions out{.snapshot = classes_ == nullptr};
  CatchUpClasses(plan, out);
  for (uint32_t i = 0; all_routes_stale_ && i < tables_.size(); ++i)
    FillTable(plan, bridge, i);
  if (all_routes_stale_ || gateways_version_ != plan.gateways().version())
    CatchUpGateways(plan, bridge, out);
  for (uint32_t i = 0; i < tables_.size(); ++i) CatchUpTable(i, out);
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
  std::vector<Table> old = std::exchange(tables_, {});
  for (const TrafficClass& each : classes_->all()) {
    const auto same = std::ranges::find(old, each.name, &Table::traffic_class);
    tables_.push_back(same != old.end() ? std::move(*same) : Table{each.name});
  }
}

void AgentView::FillTable(MeshPlan& plan, BridgeIndex bridge,
                          uint32_t traffic_class) {
  Table& table = tables_[traffic_class];
  const size_t count = plan.destinations().index_limit();
  table.GrowTo(count);
  const RouteTables* kept = plan.tables(traffic_class);
  std::vector<NextHop> own;
  if (kept == nullptr) own = plan.TableOf(bridge, traffic_class);
  for (uint32_t i = 0; i < count; ++i) {
    const DestinationIndex destination{i};
    table.Set(destination, kept != nullptr ? kept->Lookup(bridge, destination)
                                           : Forwarding{own[i]});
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
    for (uint32_t i = 0; i < tables_.size(); ++i) {
      tables_[i].GrowTo(plan.destinations().index_limit());
      tables_[i].Set(*sticky.destination, sticky.tables.Lookup(bridge, i));
    }
  }
  if (now != gateways_) out.gateways = gateways_ = std::move(now);
}

void AgentView::CatchUpTable(uint32_t traffic_class, Instructions& out) {
  Table& table = tables_[traffic_class];
  for (const auto& [destination, told] : std::exchange(table.dirty, {})) {
    table.is_dirty[destination] = false;
    if (const Forwarding& now = table.latest[destination]; now != told) {
      out.routes.push_back({traffic_class, destination, now});
    }
  }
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
