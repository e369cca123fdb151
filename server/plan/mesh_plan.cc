#include "server/plan/mesh_plan.h"

#include <algorithm>
#include <functional>
#include <tuple>
#include <utility>

namespace pontoon::server {
namespace {

// A write waits for its standby. Beyond this, its caller would give up first.
constexpr size_t kMostBridgesInStandbyTrees = 4000;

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
                       size_t agents, PlanListener& listener,
                       Standby* standby) {
  const Topology before = std::exchange(topology_, topology);
  const bool renumbered = tables_.classes() == nullptr ||
                          before.graph().numbering() != graph().numbering();
  if (standby != nullptr) {
    if (standby->tables() != nullptr) standby->tables()->LeaveBudget();
    if (!standby->CanFollow(graph())) standby = nullptr;
  }
  // Absent if it is not worth listing.
  std::optional<GraphChange> change;
  if (standby != nullptr) {
    ExchangeBackbone(*standby);
    AdvanceBackbone(Compare(standby->graph(), graph()), listener);
  } else {
    change = renumbered ? GraphChange{.renumbered = true}
                        : Compare(before.graph(), graph());
    AdvanceBackbone(*change, listener);
  }
  const std::vector<std::string> reinstructed = flows_.Update(flows.slots());
  // Destinations are best numbered all at once; see clusters.h. That costs
  // nothing until an agent has been told of any.
  const bool outgrown =
      !tables_.serves_any() &&
      graph().bridge_count() > numbered_at_once_ / 16 * 17 + 64;
  if (renumbered || destinations_.sparse() || outgrown) {
    numbered_at_once_ = graph().bridge_count();
    DropTablesAndRelays();
    destinations_ = {};
    AdvanceTables(Topology(), /*only_load_changed=*/false, std::move(classes),
                  agents, listener, nullptr);
    listener.OnReset();
    return;
  }
  for (const std::string& id : reinstructed) {
    if (const auto bridge = graph().FindBridge(id)) {
      listener.OnLocalState(*bridge);
    }
  }
  AdvanceTables(before, change && change->only_load_changed(),
                std::move(classes), agents, listener,
                standby != nullptr ? standby->tables() : nullptr);
  if (change && change->links.size() <= ManyLinks(graph())) {
    AdvanceLocalState(before, *change, listener);
  } else {
    RenewLocalState(listener);
  }
}

std::unique_ptr<Standby> MeshPlan::MakeStandby(const Graph& coming) const {
  if (!coming.KeepsIndicesOf(graph())) return nullptr;
  const std::optional<GraphChange> small = CompareIfSmall(graph(), coming);
  const bool wants_trees = tables_.status().mode == TableMode::kIncremental &&
                           coming.bridge_count() <= kMostBridgesInStandbyTrees;
  if (small && (!wants_trees || small->only_load_changed())) return nullptr;
  auto standby = std::make_unique<Standby>(topology_, backbone_);
  const bool has_trees =
      wants_trees && standby->CopyTrees(tables_, destinations_);
  if (small && !has_trees) return nullptr;
  return standby;
}

void MeshPlan::AdvanceBackbone(const GraphChange& change,
                               PlanListener& listener) {
  if (change.renumbered) backbone_size_ = 0;
  for (const BridgeIndex bridge : backbone_.Update(graph(), change)) {
    backbone_.contains(bridge) ? ++backbone_size_ : --backbone_size_;
    listener.OnLocalState(bridge);
  }
}

void MeshPlan::ExchangeBackbone(Standby& standby) {
  std::swap(backbone_, standby.backbone());
  backbone_size_ = backbone_.Members(graph()).size();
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

void MeshPlan::AdvanceTables(const Topology& before, bool only_load_changed,
                             std::shared_ptr<const TrafficClasses> classes,
                             size_t agents, PlanListener& listener,
                             ClassTables* ahead) {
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
        before.graph(), moved,
        std::bind_front(&PlanListener::OnRoutes, &listener), ahead);
  });
  // Until they are in force, no agent is up to date.
  if (new_classes || new_announcers) listener.OnMeshWide();
  if (new_announcers) gateways_.Invalidate();
  if (moved.empty() && only_load_changed) return;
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

// Relay sets are selected when asked for, which after a large change is quicker
// than a repair.
void MeshPlan::RenewLocalState(PlanListener& listener) {
  relays_.clear();
  for (uint32_t i = 0; i < graph().index_limit(); ++i)
    listener.OnLocalState(BridgeIndex{i});
}

RelaySets& MeshPlan::relays(RelayAlgorithm algorithm) {
  return relays_.try_emplace(algorithm, graph(), algorithm).first->second;
}

}  // namespace pontoon::server
