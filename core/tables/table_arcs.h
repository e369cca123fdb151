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

  // A bridge's place in every tree. Unlike its index, that is used again once
  // it has left, so ids that come and go do not make the trees grow. Absent
  // bridges share slot 0, which no path ever reaches.
  uint32_t slot(BridgeIndex bridge) const { return slots_[bridge]; }
  size_t slot_limit() const { return slot_limit_; }
  // The rank of a path with one more link. If the path is not reachable,
  // neither is the result, which must then stay on the left of `<`.
  TableRank Extend(const TableRank& path, const TableRank& link) const {
    return {rule_->ExtendFirst(path.first, link.first),
            path.second_and_hops + link.second_and_hops};
  }

 private:
  void AssignSlots(const Graph& graph, std::span<const BridgeIndex> bridges);

  std::optional<TableRule> rule_;
  PerBridge<uint32_t> slots_;
  uint32_t slot_limit_ = 1;
  std::vector<uint32_t> free_slots_;
  // They keep their slots for the repair that cuts them off.
  std::vector<BridgeIndex> just_left_;
};

}  // namespace pontoon
