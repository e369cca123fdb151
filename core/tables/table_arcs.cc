#include "core/tables/table_arcs.h"

#include <algorithm>
#include <vector>

#include "core/base/status.h"

namespace pontoon {

TableArcs::TableArcs(const TableRule& rule) {
  Update(rule, rule.graph().Bridges());
}

void TableArcs::Update(const TableRule& rule,
                       std::span<const BridgeIndex> bridges) {
  PONTOON_CHECK(rule.graph().bridge_count() <= TableRank::kMostHops);
  rule_.emplace(rule);
  AssignSlots(rule.graph(), bridges);
  const auto flags = [&](BridgeIndex bridge) {
    return Row{.willing = rule.MayTransit(bridge)};
  };
  const auto fill = [&](BridgeIndex bridge, Heading heading,
                        std::vector<TableArc>& kept) {
    const auto first = std::ssize(kept);
    for (const Arc& arc : rule.graph().Arcs(bridge, heading)) {
      if (!rule.Allows(arc.network, arc.metrics)) continue;
      kept.push_back({arc.neighbour, arc.network,
                      TableRank::OfLink(rule.LengthOf(arc.metrics))});
    }
    std::sort(
        kept.begin() + first, kept.end(),
        [](const TableArc& a, const TableArc& b) { return a.rank < b.rank; });
  };
  Rewrite(rule.graph().index_limit(), bridges, flags, fill);
}

void TableArcs::AssignSlots(const Graph& graph,
                            std::span<const BridgeIndex> bridges) {
  slots_.GrowTo(graph.index_limit());
  for (const BridgeIndex bridge : std::exchange(just_left_, {}))
    free_slots_.push_back(std::exchange(slots_[bridge], 0));
  for (const BridgeIndex bridge : bridges) {
    if (graph.contains(bridge) == (slots_[bridge] != 0)) continue;
    if (!graph.contains(bridge)) {
      just_left_.push_back(bridge);
    } else if (free_slots_.empty()) {
      slots_[bridge] = slot_limit_++;
    } else {
      slots_[bridge] = free_slots_.back();
      free_slots_.pop_back();
    }
  }
}

}  // namespace pontoon
