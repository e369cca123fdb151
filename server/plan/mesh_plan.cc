#include "server/plan/mesh_plan.h"

#include <algorithm>
#include <utility>

namespace pontoon::server {

void MeshPlan::Advance(const Topology& topology, const FlowPlanner& flows,
                       std::shared_ptr<const TrafficClasses> classes,
                       PlanListener& listener) {
  const bool first = classes_ == nullptr;
  const bool kept_trees = KeepsTrees();
  const Topology before = std::exchange(topology_, topology);
  const GraphChange change = first ? GraphChange{.renumbered = true}
                                   : Compare(before.graph(), graph());
  AdvanceClasses(std::move(classes), listener);
  const std::vector<BridgeIndex> turned = backbone_.Update(graph(), change);
  if (change.renumbered) backbone_size_ = 0;
  for (const BridgeIndex bridge : turned) {
    backbone_.contains(bridge) ? ++backbone_size_ : --backbone_size_;
  }
  const std::vector<std::string> reinstructed = flows_.Update(flows.slots());
  if (change.renumbered || destinations_.sparse()) {
    DropTablesAndRelays();
    destinations_ = {};
    destinations_.Update(Topology(), topology_);
    gateways_.Invalidate();
    listener.OnReset();
    return;
  }
  for (const BridgeIndex bridge : turned) listener.OnLocalState(bridge);
  for (const std::string& id : reinstructed) {
    if (const auto bridge = graph().FindBridge(id)) {
      listener.OnLocalState(*bridge);
    }
  }
  AdvanceTables(before, change, kept_trees, listener);
  AdvanceLocalState(before, change, listener);
}

void MeshPlan::AdvanceGateways(Instant now, PlanListener& listener) {
  if (gateways_.Advance(graph(), destinations_, *classes_, KeepsTrees(), now))
    listener.OnMeshWide();
}

void MeshPlan::AdvanceDscpMarks(bool understood, PlanListener& listener) {
  std::vector<uint32_t> usable;
  // The values that end in binary 11.
  for (uint32_t mark = 3; understood && mark < 64; mark += 4) {
    const auto lists_it = [&](const TrafficClass& each) {
      return std::ranges::count(each.dscp, mark) > 0;
    };
    if (!flows_.UsesDscp(mark) &&
        std::ranges::none_of(classes_->all(), lists_it))
      usable.push_back(mark);
  }
  if (usable == dscp_marks_) return;
  dscp_marks_ = std::move(usable);
  listener.OnMeshWide();
}

void MeshPlan::DropTablesAndRelays() {
  for (auto& tables : tables_) tables = nullptr;
  relays_.clear();
}

// Tables go with their preference, so a class that did not change keeps its
// own.
void MeshPlan::AdvanceClasses(std::shared_ptr<const TrafficClasses> classes,
                              PlanListener& listener) {
  if (classes == classes_) return;
  std::vector<std::unique_ptr<RouteTables>> kept(classes->all().size());
  for (size_t now = 0; now < kept.size(); ++now) {
    for (size_t old = 0; old < tables_.size() && !kept[now]; ++old) {
      if (classes_->all()[old].preference == classes->all()[now].preference) {
        kept[now] = std::move(tables_[old]);
      }
    }
  }
  tables_ = std::move(kept);
  classes_ = std::move(classes);
  gateways_.Invalidate();
  listener.OnAllRoutes();
}

void MeshPlan::AdvanceTables(const Topology& before, const GraphChange& change,
                             bool kept_trees, PlanListener& listener) {
  const std::vector<DestinationIndex> moved =
      destinations_.Update(before, topology_);
  const bool matters =
      !moved.empty() || !change.bridges.empty() ||
      !std::ranges::all_of(change.links, &LinkChange::only_load_changed) ||
      !std::ranges::all_of(change.held_links, &LinkChange::only_load_changed);
  if (matters) gateways_.Invalidate();
  if (!KeepsTrees() || !kept_trees) {
    for (auto& tables : tables_) tables = nullptr;
    if (matters) listener.OnAllRoutes();
    return;
  }
  for (uint32_t i = 0; i < tables_.size(); ++i) {
    if (tables_[i] == nullptr) continue;
    RouteTables::Listener on_routes;
    if (matters) {
      listener.OnTable(i, destinations_.index_limit());
      on_routes = [&](DestinationIndex destination, auto bridges) {
        if (!gateways_.Covers(destinations_[destination]))
          listener.OnRoutes(i, *tables_[i], destination, bridges);
      };
    }
    tables_[i]->Update(graph(), change, destinations_, moved, on_routes,
                       parallel_);
  }
}

void MeshPlan::AdvanceLocalState(const Topology& before,
                                 const GraphChange& change,
                                 PlanListener& listener) {
  const auto tell_neighbours = [&](BridgeIndex bridge) {
    for (const Arc& arc : graph().AllArcs(bridge, kOut)) {
      listener.OnLocalState(arc.neighbour);
    }
  };
  for (auto& [algorithm, sets] : relays_) {
    for (const BridgeIndex bridge : sets.Update(graph(), change)) {
      listener.OnLocalState(bridge);
      tell_neighbours(bridge);
    }
  }
  for (const auto* links : {&change.links, &change.held_links}) {
    for (const LinkChange& link : *links) {
      if (link.appeared_or_vanished()) listener.OnLocalState(link.link.source);
    }
  }
  bool prefixes_changed = false;
  topology_.ForEachChangedEntry(before, [&](BridgeIndex bridge) {
    const Bridge* old = before.FindBridge(bridge);
    const Bridge* now = topology_.FindBridge(bridge);
    if (old == now) return;
    tell_neighbours(bridge);
    prefixes_changed |= (old != nullptr && !old->prefixes.empty()) ||
                        (now != nullptr && !now->prefixes.empty());
  });
  if (!prefixes_changed) return;
  gateways_.Invalidate();
  listener.OnMeshWide();
}

RelaySets& MeshPlan::relays(RelayAlgorithm algorithm) {
  return relays_.try_emplace(algorithm, graph(), algorithm).first->second;
}

const RouteTables* MeshPlan::tables(uint32_t traffic_class) {
  std::unique_ptr<RouteTables>& tables = tables_[traffic_class];
  if (tables == nullptr && KeepsTrees()) {
    tables = std::make_unique<RouteTables>(
        graph(), destinations_, classes_->all()[traffic_class].preference);
  }
  return tables.get();
}

std::vector<NextHop> MeshPlan::TableOf(BridgeIndex bridge,
                                       uint32_t traffic_class) const {
  std::vector<std::span<const BridgeIndex>> roots;
  roots.reserve(destinations_.index_limit());
  for (size_t i = 0; i < destinations_.index_limit(); ++i) {
    roots.emplace_back(destinations_.all()[i].roots);
  }
  return RouteTable(graph(), bridge, classes_->all()[traffic_class].preference,
                    roots, nullptr, most_bridges_for_trees_);
}

}  // namespace pontoon::server
