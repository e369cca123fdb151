#include "server/plan/mesh_plan.h"

#include <algorithm>
#include <functional>
#include <tuple>
#include <utility>

namespace pontoon::server {
namespace {

// A bridge may move all the time, and that concerns no agent.
bool DifferOnlyInPlace(const Bridge* old, const Bridge* now) {
  if (old == nullptr || now == nullptr || old->coordinates == now->coordinates)
    return false;
  Bridge moved = *old;
  moved.coordinates = now->coordinates;
  return moved == *now;
}

}  // namespace

void MeshPlan::Advance(const Topology& topology, const FlowPlanner& flows,
                       std::shared_ptr<const TrafficClasses> classes,
                       size_t agents, PlanListener& listener) {
  const bool first = tables_.classes() == nullptr;
  const Topology before = std::exchange(topology_, topology);
  const GraphChange change = first ? GraphChange{.renumbered = true}
                                   : Compare(before.graph(), graph());
  const std::vector<BridgeIndex> turned = backbone_.Update(graph(), change);
  if (change.renumbered) backbone_size_ = 0;
  for (const BridgeIndex bridge : turned) {
    backbone_.contains(bridge) ? ++backbone_size_ : --backbone_size_;
  }
  const std::vector<std::string> reinstructed = flows_.Update(flows.slots());
  // Destinations are best numbered all at once; see clusters.h. That costs
  // nothing until an agent has been told of any.
  const bool outgrown =
      !tables_.serves_any() &&
      graph().bridge_count() > numbered_at_once_ / 16 * 17 + 64;
  if (change.renumbered || destinations_.sparse() || outgrown) {
    numbered_at_once_ = graph().bridge_count();
    DropTablesAndRelays();
    destinations_ = {};
    AdvanceTables(Topology(), {}, std::move(classes), agents, listener);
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
  AdvanceTables(before, change, std::move(classes), agents, listener);
  AdvanceLocalState(before, change, listener);
}

void MeshPlan::AdvanceGateways(Instant now, PlanListener& listener) {
  if (gateways_.Advance(graph(), destinations_, *classes(),
                        tables_.status().keeps_trees(), now))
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
        std::ranges::none_of(classes()->all(), lists_it))
      usable.push_back(mark);
  }
  if (usable == dscp_marks_) return;
  dscp_marks_ = std::move(usable);
  listener.OnMeshWide();
}

void MeshPlan::DropTablesAndRelays() {
  tables_.Clear();
  relays_.clear();
}

// Runs `change`, and tells everyone if their routes now come from elsewhere.
template <typename Change>
void MeshPlan::ChangeTables(PlanListener& listener, Change change) {
  const auto sources = [&] {
    return std::tuple(tables_.classes(), tables_.searches(),
                      tables_.status().keeps_trees());
  };
  const auto before = sources();
  change();
  if (sources() == before) return;
  gateways_.Invalidate();
  listener.OnAllRoutes();
}

void MeshPlan::BuildTables(PlanListener& listener) {
  ChangeTables(listener, [&] { tables_.Build(); });
}

void MeshPlan::AdvanceTables(const Topology& before, const GraphChange& change,
                             std::shared_ptr<const TrafficClasses> classes,
                             size_t agents, PlanListener& listener) {
  const Destinations::OwnPrefixes owned = destinations_.own_prefixes();
  const std::vector<DestinationIndex> moved =
      destinations_.Update(before, topology_);
  bool new_announcers = std::ranges::any_of(
      moved, [&](auto each) { return destinations_[each].shared_prefix; });
  destinations_.own_prefixes().ForEachUnshared(owned, [&](size_t i) {
    const std::vector<std::string>& now = destinations_.own_prefixes()[i];
    new_announcers |= i < owned.size() ? now != owned[i] : !now.empty();
  });
  const bool new_classes = classes != tables_.demand().classes;
  ChangeTables(listener, [&] {
    tables_.Advance(
        {std::move(classes), agents, gateways_.CountShared(destinations_)},
        change, moved, std::bind_front(&PlanListener::OnRoutes, &listener));
  });
  // Until they are in force, no agent is up to date.
  if (new_classes || new_announcers) listener.OnMeshWide();
  if (new_announcers) gateways_.Invalidate();
  if (moved.empty() && change.bridges.empty() &&
      std::ranges::all_of(change.links, &LinkChange::only_load_changed) &&
      std::ranges::all_of(change.held_links, &LinkChange::only_load_changed))
    return;
  gateways_.Invalidate();
  if (tables_.searches()) listener.OnAllRoutes();
}

void MeshPlan::AdvanceLocalState(const Topology& before,
                                 const GraphChange& change,
                                 PlanListener& listener) {
  const auto tell_neighbours = [&](BridgeIndex bridge) {
    for (const Arc& arc : graph().AllArcs(bridge, kOut)) {
      listener.OnLocalState(arc.neighbour);
    }
  };
  // Sets are selected when asked for, which is then quicker than a repair.
  if (change.links.size() > 1024 + graph().arc_count() / 8) {
    relays_.clear();
    for (uint32_t i = 0; i < graph().index_limit(); ++i)
      listener.OnLocalState(BridgeIndex{i});
  }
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
  topology_.ForEachChangedEntry(before, [&](BridgeIndex bridge) {
    const Bridge* old = before.FindBridge(bridge);
    const Bridge* now = topology_.FindBridge(bridge);
    if (old == now || DifferOnlyInPlace(old, now)) return;
    listener.OnLocalState(bridge);
    tell_neighbours(bridge);
  });
}

RelaySets& MeshPlan::relays(RelayAlgorithm algorithm) {
  return relays_.try_emplace(algorithm, graph(), algorithm).first->second;
}

}  // namespace pontoon::server
