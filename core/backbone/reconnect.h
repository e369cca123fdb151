// Keeps the members of each part connected while the graph changes.
//
// Every willing bridge carries the label of its part, so a new link is known at
// a glance to merge two parts or not. A break between members is mended on the
// spot if a detour is near. Only where none is does a search follow the pieces,
// and it stops short of walking the largest.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/backbone/connectivity_search.h"
#include "core/backbone/disjoint_sets.h"
#include "core/backbone/domination.h"

namespace pontoon {

// Two members that were connected by something that is gone.
using Break = std::array<BridgeIndex, 2>;

class Reconnector {
 public:
  // Adds members to a state without orphans until it is a backbone, and returns
  // them. Since the last call, the `touched` bridges were read again, the
  // `grown` ones joined by GrowGreedily, and the members would still be
  // connected if each of `breaks` were a link.
  std::vector<BridgeIndex> Run(Domination& state,
                               std::span<const BridgeIndex> touched,
                               std::span<const BridgeIndex> grown,
                               std::span<const Break> breaks);

 private:
  uint32_t PartOf(BridgeIndex bridge) { return parts_.Find(labels_[bridge]); }
  void UniteWithDominators(const Domination& state, BridgeIndex member);
  void Join(Domination& state, BridgeIndex bridge);
  bool MendNearby(Domination& state, const Break& ends);
  std::vector<BridgeIndex> Shore(const Domination& state, uint32_t wave);
  std::vector<BridgeIndex> FindDetour(const Domination& state,
                                      const Break& ends);
  bool Touches(const Domination& state, BridgeIndex bridge, uint32_t wave);
  void LabelPieces(const Domination& state, std::vector<BridgeIndex> ends);
  void MergeParts(Domination& state);
  void CompactLabels(const Domination& state);

  // Members whose labels are in one set are connected, and every other willing
  // bridge has a dominator in the set of its own label.
  PerBridge<uint32_t> labels_;
  DisjointSets parts_;
  ConnectivitySearch connectivity_;
  // Bridges whose label may be stale or differ from a neighbour's.
  std::vector<BridgeIndex> suspects_;
  std::vector<BridgeIndex> joined_;
};

}  // namespace pontoon
