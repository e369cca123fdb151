// The arcs that one TableRule allows, with only what it ranks them by, under
// numbers of 16 bits: a slot for each bridge, and a port for each arc that
// leaves it. Both last as long as the bridge or arc does, so a tree stores a
// next hop as a port.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/tables/table_rank.h"
#include "core/tables/table_rule.h"

namespace pontoon {

// Unlike a BridgeIndex, it is used again once its bridge has left, so ids that
// come and go do not make the trees grow.
enum class Slot : uint16_t {};
inline constexpr Slot kNoSlot{UINT16_MAX};

enum class Port : uint16_t {};
inline constexpr Port kNoPort{UINT16_MAX};
// In place of a next hop, at the destination itself.
inline constexpr Port kLocalPort{UINT16_MAX - 1};

// Seen from either end. The port is that of its source.
struct TableArc {
  TableRank rank;
  Slot neighbour;
  Port port;
};

// What a port leads to.
struct PortLink {
  // That of no path, once the link is gone.
  TableRank rank;
  // As it was at the last Commit, which is what stored trees rest on.
  TableRank committed_rank;
  NetworkIndex network = {};
  // kNoSlot while the port is free.
  Slot target = kNoSlot;
  // Its place among the bridge's arcs, by id and network. The lesser wins ties.
  uint16_t order = 0;
};

struct ArcChange {
  Slot source;
  Port port;
  // Otherwise it can matter only to those that use it.
  bool may_be_better;
};

class TableArcs {
 public:
  // Whether the graph's bridges and arcs are few enough for the numbers.
  static bool CanHold(const Graph& graph);
  // About what it takes to hold them.
  static size_t BytesFor(const Graph& graph);

  explicit TableArcs(const TableRule& rule);

  // The rule is of the same preference, on a graph in which only these bridges
  // and the arcs that leave them differ. Call Commit before the next Update.
  void Update(const TableRule& rule, std::span<const BridgeIndex> bridges);
  // Since the last Commit. An arc counts if its target's willingness changed.
  std::span<const ArcChange> changes() const { return changes_; }
  // For when every stored tree has taken in the changes.
  void Commit();

  const TableRule& rule() const { return *rule_; }

  size_t slot_limit() const { return rows_.size(); }
  // kNoSlot if the bridge is absent.
  Slot slot(BridgeIndex bridge) const {
    return Raw(bridge) < slots_.size() ? slots_[bridge] : kNoSlot;
  }
  // kNoBridge if the slot is free.
  BridgeIndex bridge(Slot slot) const { return rows_[slot].bridge; }
  bool MayTransit(Slot slot) const { return rows_[slot].may_transit; }

  // The best comes first.
  std::span<const TableArc> Out(Slot slot) const { return rows_[slot].out; }
  std::span<const TableArc> In(Slot slot) const { return rows_[slot].in; }
  const PortLink& link(Slot source, Port port) const {
    return rows_[source].ports[port];
  }
  // None for kNoPort and kLocalPort.
  NextHop NextHopOf(Slot source, Port port) const {
    if (port >= kLocalPort) return {};
    return {bridge(link(source, port).target), link(source, port).network};
  }

  // The rank of a path with one more link. If the path is not reachable,
  // neither is the result, which must then stay on the left of `<`.
  TableRank Extend(const TableRank& path, const TableRank& link) const {
    return {rule_->ExtendFirst(path.first, link.first),
            path.second_and_hops + link.second_and_hops};
  }

 private:
  struct Row {
    std::vector<TableArc> out;
    std::vector<TableArc> in;
    IndexedVector<Port, PortLink> ports;
    BridgeIndex bridge = kNoBridge;
    bool may_transit = false;
  };

  void AssignSlots(std::span<const BridgeIndex> bridges);
  void AssignSlot(BridgeIndex bridge);
  void RewriteOut(Slot source);
  void SetRank(Slot source, Port port, const TableRank& rank);

  std::optional<TableRule> rule_;
  PerBridge<Slot> slots_;
  IndexedVector<Slot, Row> rows_;
  std::vector<Slot> free_slots_;
  // They keep their slots for the repair that cuts them off.
  std::vector<Slot> just_left_;
  std::vector<ArcChange> changes_;
};

}  // namespace pontoon
