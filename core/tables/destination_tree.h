// Every bridge's next hop toward one destination.
//
// Each bridge takes the arc that gives the best rank on top of its neighbour's
// own. Ranks strictly rise along a path, so exactly one tree satisfies that,
// whether it is built afresh or repaired.
//
// A repair cuts off the bridges whose path got worse, lets each take the best
// offer from the rest, and runs Dijkstra's algorithm from there and from the
// links that got better (Ramalingam and Reps, 1996).
//
// One object works on one tree after another. It unpacks a stored tree only at
// the bridges that it looks at, and changes it only in Store.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "core/base/index.h"
#include "core/tables/rank_queue.h"
#include "core/tables/table_arcs.h"
#include "core/tables/tree_block.h"

namespace pontoon {

class DestinationTree {
 public:
  // `arcs` must outlive it, and gain no slot meanwhile.
  explicit DestinationTree(const TableArcs& arcs)
      : arcs_(arcs), entries_(arcs.slot_limit()) {}

  // The destination is reached at any of `roots`. Given `only_for`, the build
  // stops once that bridge's next hop is known.
  void Build(std::span<const BridgeIndex> roots, Slot only_for = kNoSlot);
  // In place of Build: takes up a tree as it was at the arcs' last Commit.
  void Load(TreeBlock::Tree stored);
  // After Load: takes in the arcs' changes.
  void Repair();

  // All that has been read of the stored tree since Load: the bridges that were
  // unpacked or passed on the way, and the sources of the arcs that changed.
  std::span<const Reading> readings() const { return readings_; }
  // The bridges whose path may differ from the stored one: after Build all,
  // and after Load none.
  std::span<const Slot> rerouted() const { return rerouted_; }
  bool IsRerouted(Slot bridge) const {
    return entries_[bridge].stamp == stamp_ + 1;
  }
  // Writes their next hops and ranks, and calls on_change(bridge) for each
  // whose next hop differs. That ends the work on this tree.
  template <typename OnChange>
  void Store(TreeBlock::Tree stored, OnChange on_change) const {
    for (const Slot bridge : rerouted_) {
      const Entry& entry = entries_[bridge];
      if (TableRank* rank = stored.rank(bridge)) *rank = entry.rank;
      if (std::exchange(stored.hops(bridge).next, entry.port) != entry.port)
        on_change(bridge);
    }
  }

  const TableArcs& arcs() const { return arcs_; }
  Port port(Slot bridge) { return At(bridge).port; }
  // kNoSlot at a root, and where there is no path.
  Slot next(Slot bridge) { return At(bridge).next; }

  // A path that starts with one arc and goes on along the tree.
  struct Offer {
    TableRank rank;
    Slot next = kNoSlot;
    Port port = kNoPort;
  };
  // Its rank is that of no path if the link is gone or leads nowhere.
  Offer OfferOver(Slot bridge, Port port);
  bool Beats(Slot bridge, const Offer& offer, const Offer& other) const {
    return offer.rank < other.rank ||
           (offer.rank == other.rank && offer.rank.reachable() &&
            arcs_.link(bridge, offer.port).order <
                arcs_.link(bridge, other.port).order);
  }
  // Of those for which eligible(offer) holds.
  template <typename Eligible>
  Offer BestOffer(Slot bridge, Eligible eligible) {
    const bool widest = arcs_.rule().widest();
    Offer best;
    for (const TableArc& arc : arcs_.Out(bridge)) {
      if (widest && arc.rank.first > best.rank.first) break;
      const Offer offer{arcs_.Extend(At(arc.neighbour).rank, arc.rank),
                        arc.neighbour, arc.port};
      if (Beats(bridge, offer, best) && MayExtend(arc.neighbour) &&
          eligible(offer))
        best = offer;
    }
    return best;
  }
  // Whether the path of `from`, which has one, runs through `bridge`.
  bool PathMeets(Slot from, Slot bridge);

 private:
  struct Entry : Offer {
    // `stamp_` once it is unpacked. One less while it has only been read, and
    // one more once it is rerouted.
    uint32_t stamp = 0;
  };

  void Reset();
  Entry& At(Slot bridge) {
    Entry& entry = entries_[bridge];
    if (entry.stamp < stamp_) Unpack(bridge);
    return entry;
  }
  Port Read(Slot bridge);
  bool IsInUse(Slot bridge, Port port);
  void Unpack(Slot bridge);
  void Reroute(Slot bridge, const Offer& offer);
  // Whether a path may go on from `bridge`. Its own end needs no willingness.
  bool MayExtend(Slot bridge) {
    const Entry& entry = At(bridge);
    return entry.port == kLocalPort ||
           (entry.port != kNoPort && arcs_.MayTransit(bridge));
  }
  void Take(Slot bridge, const Offer& offer);
  void CutOff(Slot top);
  void Reattach();
  void Spread(Slot until);
  void RerouteFollowers();

  const TableArcs& arcs_;
  TreeBlock::Tree stored_;
  IndexedVector<Slot, Entry> entries_;
  uint32_t stamp_ = 0;
  std::vector<Slot> rerouted_;
  std::vector<Reading> readings_;
  RankQueue queue_;
  std::vector<Slot> cut_;
  // Those that have another path of the same rank.
  std::vector<Slot> turned_;
  std::vector<std::pair<Slot, Offer>> offers_;
};

}  // namespace pontoon
