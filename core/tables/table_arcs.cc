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
  Rewrite(rule.graph().index_limit(), bridges,
          [&](BridgeIndex bridge, std::vector<TableArc>& kept) {
            const auto keep_allowed = [&](Heading heading) {
              uint32_t count = 0;
              for (const Arc& arc : rule.graph().Arcs(bridge, heading)) {
                if (!rule.Allows(arc.network, arc.metrics)) continue;
                kept.push_back({arc.neighbour, arc.network,
                                TableRank::OfLink(rule.LengthOf(arc.metrics))});
                ++count;
              }
              std::sort(kept.end() - count, kept.end(),
                        [](const TableArc& a, const TableArc& b) {
                          return a.rank < b.rank;
                        });
              return count;
            };
            return Row{.out_degree = keep_allowed(kOut),
                       .willing = rule.MayTransit(bridge),
                       .in_degree = keep_allowed(kIn)};
          });
}

}  // namespace pontoon
