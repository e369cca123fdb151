#include "core/tables/table_arcs.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/base/status.h"
#include "core/tables/clusters.h"

namespace pontoon {

// Half the numbers, since an update holds the old beside the new.
bool TableArcs::CanHold(const Graph& graph) {
  constexpr size_t kMostArcs = Raw(kLocalPort) / 2;
  if (graph.bridge_count() > TableRank::kMostHops) return false;
  for (uint32_t i = 0; i < graph.index_limit(); ++i) {
    if (graph.AllArcs(BridgeIndex{i}, kOut).size() > kMostArcs) return false;
  }
  return true;
}

size_t TableArcs::BytesFor(const Graph& graph) {
  return graph.bridge_count() * sizeof(Row) +
         graph.arc_count() * (2 * sizeof(TableArc) + sizeof(PortLink));
}

TableArcs::TableArcs(const TableRule& rule) {
  Update(rule, rule.graph().Bridges());
  Commit();
}

void TableArcs::Update(const TableRule& rule,
                       std::span<const BridgeIndex> bridges) {
  PONTOON_CHECK(rule.graph().bridge_count() <= TableRank::kMostHops);
  rule_.emplace(rule);
  AssignSlots(bridges);
  for (const BridgeIndex each : bridges) {
    if (slot(each) == kNoSlot) continue;
    Row& row = rows_[slot(each)];
    const bool may_transit = rule.MayTransit(each);
    if (std::exchange(row.may_transit, may_transit) == may_transit) continue;
    for (const TableArc& arc : row.in)
      changes_.push_back({arc.neighbour, arc.port, may_transit});
  }
  // In order, so that the rows of neighbours lie together in memory.
  std::vector<Slot> sources;
  for (const BridgeIndex each : bridges) {
    if (slot(each) != kNoSlot) sources.push_back(slot(each));
  }
  std::ranges::sort(sources);
  for (const Slot each : sources) RewriteOut(each);
}

void TableArcs::Commit() {
  for (const ArcChange& change : std::exchange(changes_, {})) {
    PortLink& link = rows_[change.source].ports[change.port];
    link.committed_rank = link.rank;
    if (!link.rank.reachable()) link.target = kNoSlot;
  }
  for (const Slot left : std::exchange(just_left_, {})) {
    slots_[bridge(left)] = kNoSlot;
    rows_[left] = {};
    free_slots_.push_back(left);
  }
}

void TableArcs::AssignSlots(std::span<const BridgeIndex> bridges) {
  const Graph& graph = rule_->graph();
  slots_.GrowTo(graph.index_limit(), kNoSlot);
  std::vector<BridgeIndex> newcomers;
  for (const BridgeIndex each : bridges) {
    if (graph.contains(each) && slot(each) == kNoSlot)
      newcomers.push_back(each);
    if (!graph.contains(each) && slot(each) != kNoSlot)
      just_left_.push_back(slot(each));
  }
  for (const BridgeIndex each : InClusters(graph, newcomers)) AssignSlot(each);
}

void TableArcs::AssignSlot(BridgeIndex bridge) {
  if (free_slots_.empty()) {
    free_slots_.push_back(static_cast<Slot>(rows_.size()));
    rows_.GrowTo(rows_.size() + 1);
  }
  slots_[bridge] = free_slots_.back();
  rows_[free_slots_.back()].bridge = bridge;
  free_slots_.pop_back();
}

void TableArcs::RewriteOut(Slot source) {
  Row& row = rows_[source];
  absl::flat_hash_map<std::pair<Slot, NetworkIndex>, Port> unclaimed;
  for (const TableArc& arc : std::exchange(row.out, {}))
    unclaimed[{arc.neighbour, row.ports[arc.port].network}] = arc.port;
  size_t next_free = 0;
  const auto port_to = [&](Slot target, NetworkIndex network) {
    if (const auto held = unclaimed.extract({target, network}))
      return held.mapped();
    while (next_free < row.ports.size() &&
           row.ports[static_cast<Port>(next_free)].target != kNoSlot)
      ++next_free;
    row.ports.GrowTo(next_free + 1);
    const auto port = static_cast<Port>(next_free);
    row.ports[port] = {.network = network, .target = target};
    return port;
  };
  const std::span<const Arc> arcs = rule_->graph().Out(row.bridge);
  row.out.reserve(arcs.size());
  for (const Arc& arc : arcs) {
    if (!rule_->Allows(arc.network, arc.metrics)) continue;
    const TableRank rank = TableRank::OfLink(rule_->LengthOf(arc.metrics));
    const Port port = port_to(slot(arc.neighbour), arc.network);
    row.ports[port].order = row.out.size();
    row.out.push_back({rank, slot(arc.neighbour), port});
    SetRank(source, port, rank);
  }
  for (const auto& [far_end, port] : unclaimed) SetRank(source, port, {});
  std::ranges::sort(row.out, std::less(), &TableArc::rank);
}

void TableArcs::SetRank(Slot source, Port port, const TableRank& rank) {
  PortLink& link = rows_[source].ports[port];
  const TableRank before = std::exchange(link.rank, rank);
  if (before == rank) return;
  // Behind a bottleneck, a narrower link is better if it is faster.
  const bool faster =
      rank.reachable() && rank.second_and_hops < before.second_and_hops;
  changes_.push_back(
      {source, port, rank < before || (rule_->widest() && faster)});
  std::vector<TableArc>& in = rows_[link.target].in;
  if (before.reachable()) {
    std::erase_if(in, [&](const TableArc& arc) {
      return arc.neighbour == source && arc.port == port;
    });
  }
  if (rank.reachable()) in.push_back({rank, source, port});
}

}  // namespace pontoon
