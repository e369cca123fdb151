// Every bridge's next hop toward one destination.
//
// Each bridge takes the arc that gives the best rank on top of its neighbour's
// own. Ranks strictly rise along a path, so exactly one tree satisfies that,
// whether it is built afresh or repaired.
//
// A repair cuts off the bridges whose path got worse, lets each take the best
// offer from the rest, and runs Dijkstra's algorithm from there and from the
// links that got better (Ramalingam and Reps, 1996).
#pragma once

#include <span>
#include <utility>
#include <vector>

#include "core/base/index.h"
#include "core/graph/graph_change.h"
#include "core/tables/rank_queue.h"
#include "core/tables/table_arcs.h"

namespace pontoon {

class DestinationTree {
  struct Entry {
    TableRank rank;
    NextHop next;
  };

 public:
  // Buffers that any number of trees may share, on one thread at a time.
  class Workspace {
   private:
    friend class DestinationTree;

    RankQueue queue_;
    std::vector<BridgeIndex> cut_;
    std::vector<std::pair<BridgeIndex, Entry>> offers_;
    std::vector<BridgeIndex> touched_;
    ScratchMap<BridgeIndex, bool> seen_;
  };

  // The destination is reached at any of `roots`. Given `only_for`, the build
  // stops once that bridge's next hop is known, and cannot be repaired.
  void Build(const TableArcs& arcs, std::span<const BridgeIndex> roots,
             Workspace& workspace, BridgeIndex only_for = kNoBridge);

  // After Build, for a graph in which no path joins two roots.
  void AssumeOneRootInReach() { single_root_ = true; }

  // `links` are all that changed, and all that lead to a bridge whose
  // willingness did. Returns the bridges whose rank or next hop may have
  // changed, some perhaps twice, valid until the workspace is next used.
  std::span<const BridgeIndex> Repair(const TableArcs& arcs,
                                      std::span<const LinkChange> links,
                                      Workspace& workspace);

  NextHop next_hop(const TableArcs& arcs, BridgeIndex bridge) const {
    const uint32_t slot = arcs.slot(bridge);
    return slot < entries_.size() ? entries_[slot].next : NextHop();
  }

  // A node-protecting loop-free alternate (RFC 5286, section 3.2): the best
  // neighbour whose own path avoids both of them. Anything weaker loops if the
  // next hop's bridge died rather than the link to it. A next hop that is
  // itself the only root need not be avoided, since nothing could be.
  NextHop Alternate(const TableArcs& arcs, BridgeIndex bridge) const;

  // Straight after Repair, with the same workspace: the bridges whose alternate
  // may have changed through it, each once. Valid until the workspace is next
  // used.
  std::span<const BridgeIndex> AroundRepair(const TableArcs& arcs,
                                            Workspace& workspace) const;

 private:
  bool MayExtend(const TableArcs& arcs, BridgeIndex bridge) const;
  TableRank RankOver(const TableArcs& arcs, const LinkChange& change) const;
  template <typename Eligible>
  Entry BestOffer(const TableArcs& arcs, BridgeIndex bridge,
                  Eligible eligible) const;
  void Offer(const TableArcs& arcs, BridgeIndex bridge, NextHop next,
             const TableRank& rank, Workspace& workspace);
  void CutOff(const TableArcs& arcs, BridgeIndex top, Workspace& workspace);
  void Reattach(const TableArcs& arcs, Workspace& workspace);
  void Spread(const TableArcs& arcs, Workspace& workspace, BridgeIndex until);
  bool PathMeets(const TableArcs& arcs, BridgeIndex from,
                 BridgeIndex bridge) const;

  // By TableArcs::slot.
  std::vector<Entry> entries_;
  bool single_root_ = false;
};

}  // namespace pontoon
