// The arcs that one TableRule allows, with only what it ranks them by. A repair
// reads them again for each destination, and unlike the Graph's they fit the
// cache.
#pragma once

#include <optional>
#include <span>

#include "core/routes/arc_rows.h"
#include "core/tables/table_rank.h"
#include "core/tables/table_rule.h"

namespace pontoon {

struct TableArc {
  BridgeIndex neighbour;
  NetworkIndex network;
  TableRank rank;
};

// Each bridge's arcs come best first. A row is willing if the rule allows
// transit. The graph has no more than TableRank::kMostHops bridges.
class TableArcs : public ArcRows<TableArc> {
 public:
  explicit TableArcs(const TableRule& rule);

  // The rule is of the same preference, on a graph that differs only at these
  // bridges, each listed once.
  void Update(const TableRule& rule, std::span<const BridgeIndex> bridges);

  const TableRule& rule() const { return *rule_; }
  // The rank of a path with one more link. If the path is not reachable,
  // neither is the result, which must then stay on the left of `<`.
  TableRank Extend(const TableRank& path, const TableRank& link) const {
    return {rule_->ExtendFirst(path.first, link.first),
            path.second_and_hops + link.second_and_hops};
  }

 private:
  std::optional<TableRule> rule_;
};

}  // namespace pontoon
