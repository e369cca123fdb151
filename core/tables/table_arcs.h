// The arcs that one TableRule allows, with only what it ranks them by. A repair
// reads them again for each destination, and unlike the Graph's they fit the
// cache.
#pragma once

#include <optional>
#include <span>

#include "core/routes/arc_rows.h"
#include "core/tables/table_rule.h"

namespace pontoon {

struct TableArc {
  BridgeIndex neighbour;
  NetworkIndex network;
  Distance length;
};

// The arcs keep the Graph's order. A row is willing if the rule allows transit.
class TableArcs : public ArcRows<TableArc> {
 public:
  explicit TableArcs(const TableRule& rule);

  // The rule is of the same preference, on a graph that differs only at these
  // bridges, each listed once.
  void Update(const TableRule& rule, std::span<const BridgeIndex> bridges);

  const TableRule& rule() const { return *rule_; }

 private:
  std::optional<TableRule> rule_;
};

}  // namespace pontoon
