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

}  // namespace pontoon
