#include "server/plan/agent_table.h"

#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/tables/route_table.h"

namespace pontoon::server {
namespace {

constexpr size_t kMarksPerWord = TreeBlock::kTrees;

}  // namespace

// Sorts one class's routes into groups.
class AgentTable::Groups {
 public:
  Groups(const MeshPlan& plan, BridgeIndex bridge, uint32_t place,
         IndexedVector<DestinationIndex, bool>& held,
         std::vector<RouteGroup>& out)
      : plan_(plan), bridge_(bridge), place_(place), held_(held), out_(out) {
    held_.GrowTo(destination_limit());
  }

  BridgeIndex bridge() const { return bridge_; }
  size_t destination_limit() const {
    return plan_.destinations().index_limit();
  }

  void Add(DestinationIndex destination, const Forwarding& forwarding) {
    const auto& [next, alternate] = forwarding;
    if (!next && !held_[destination]) return;
    held_[destination] = static_cast<bool>(next);
    const auto [at, added] = places_.try_emplace(
        {uint64_t{Raw(next.bridge)} << 32 | Raw(next.network),
         uint64_t{Raw(alternate.bridge)} << 32 | Raw(alternate.network)},
        out_.size());
    if (added) out_.push_back({place_, forwarding});
    out_[at->second].destinations.Add(destination);
  }
  // Unless the gateway plan has the routes to it.
  void AddOrdinary(DestinationIndex destination, const Forwarding& forwarding) {
    if (!plan_.gateways().Covers(plan_.destinations()[destination]))
      Add(destination, forwarding);
  }

 private:
  const MeshPlan& plan_;
  const BridgeIndex bridge_;
  const uint32_t place_;
  IndexedVector<DestinationIndex, bool>& held_;
  std::vector<RouteGroup>& out_;
  absl::flat_hash_map<std::pair<uint64_t, uint64_t>, size_t> places_;
};

void AgentTable::Mark(uint64_t trees_id, const RouteTables::Changed& changed) {
  if (trees_id_ != trees_id) return;
  const size_t word = Raw(changed.first) / kMarksPerWord;
  if (word >= marks_.size()) marks_.resize(word + 1);
  marks_[word] |= changed.bits;
  has_marks_ = true;
}

void AgentTable::CatchUp(const MeshPlan& plan, BridgeIndex bridge,
                         uint32_t place, Doubts doubts,
                         std::vector<RouteGroup>& out) {
  Groups groups(plan, bridge, place, held_, out);
  if (const ClassTables::Trees* trees = plan.tables().trees(place)) {
    FromTrees(*trees, groups);
  } else if (doubts.searched) {
    FromSearch(plan, place, groups);
  }
  if (doubts.gateways) FromGateways(plan, place, groups);
}

void AgentTable::FromTrees(const ClassTables::Trees& trees, Groups& groups) {
  if (std::exchange(trees_id_, trees.id) != trees.id) {
    for (uint32_t i = 0; i < groups.destination_limit(); ++i) {
      const DestinationIndex destination{i};
      groups.AddOrdinary(destination,
                         trees.tables.Lookup(groups.bridge(), destination));
    }
    marks_.assign(groups.destination_limit() / kMarksPerWord + 1, 0);
    searched_ = {};
  }
  if (!std::exchange(has_marks_, false)) return;
  for (size_t word = 0; word < marks_.size(); ++word) {
    ForEachIn(std::exchange(marks_[word], 0), [&](size_t bit) {
      const auto destination =
          static_cast<DestinationIndex>(word * kMarksPerWord + bit);
      groups.AddOrdinary(destination,
                         trees.tables.Lookup(groups.bridge(), destination));
    });
  }
}

void AgentTable::FromSearch(const MeshPlan& plan, uint32_t place,
                            Groups& groups) {
  std::vector<std::span<const BridgeIndex>> roots(groups.destination_limit());
  for (size_t i = 0; i < roots.size(); ++i)
    roots[i] = plan.destinations().all()[i].roots;
  const std::vector<NextHop> table =
      RouteTable(plan.graph(), groups.bridge(),
                 TiersOf(plan.classes()->all()[place].preference), roots,
                 WidestTies::kFromSource);
  for (uint32_t i = 0; i < table.size(); ++i) {
    if (!table[i] || !searched_.Holds(DestinationIndex{i}, table[i]))
      groups.AddOrdinary(DestinationIndex{i}, {table[i]});
  }
  searched_ = PackedTable(table);
  trees_id_ = 0;
  marks_ = {};
}

void AgentTable::FromGateways(const MeshPlan& plan, uint32_t place,
                              Groups& groups) {
  auto told = std::exchange(to_gateways_, {});
  for (const auto& [prefix, sticky] : plan.gateways().by_prefix()) {
    if (!sticky.destination) continue;
    const Forwarding now = sticky.tables.Lookup(groups.bridge(), place);
    if (now != told[*sticky.destination]) groups.Add(*sticky.destination, now);
    told.erase(*sticky.destination);
    to_gateways_[*sticky.destination] = now;
  }
  for (const auto& [gone, forwarding] : told) groups.Add(gone, {});
}

}  // namespace pontoon::server
