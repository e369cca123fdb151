#include "core/tables/table_arcs.h"

#include <vector>

namespace pontoon {

TableArcs::TableArcs(const TableRule& rule) {
  Update(rule, rule.graph().Bridges());
}

void TableArcs::Update(const TableRule& rule,
                       std::span<const BridgeIndex> bridges) {
  rule_.emplace(rule);
  Rewrite(rule.graph().index_limit(), bridges,
          [&](BridgeIndex bridge, std::vector<TableArc>& kept) {
            const auto keep_allowed = [&](Heading heading) {
              uint32_t count = 0;
              for (const Arc& arc : rule.graph().Arcs(bridge, heading)) {
                if (!rule.Allows(arc.network, arc.metrics)) continue;
                kept.push_back(
                    {arc.neighbour, arc.network, rule.LengthOf(arc.metrics)});
                ++count;
              }
              return count;
            };
            return Row{.out_degree = keep_allowed(kOut),
                       .willing = rule.MayTransit(bridge),
                       .in_degree = keep_allowed(kIn)};
          });
}

}  // namespace pontoon
