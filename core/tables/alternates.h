// Node-protecting loop-free alternates (RFC 5286, section 3.2).
//
// A bridge's alternate is the best neighbour whose own path avoids both the
// bridge and its next hop. Anything weaker loops if the next hop's bridge died
// rather than the link to it. A next hop that is itself the only root need not
// be avoided, since nothing could be.
#pragma once

#include <cstdint>
#include <vector>

#include "core/base/index.h"
#include "core/tables/destination_tree.h"
#include "core/tables/tree_block.h"

namespace pontoon {

// Keeps the alternates of one stored tree in line with a DestinationTree.
class Alternates {
 public:
  // `one_root` is whether no bridge can reach two. Each bridge whose alternate
  // changes is added to `changed`, perhaps twice.
  Alternates(DestinationTree& tree, TreeBlock::Tree stored, bool one_root,
             std::vector<Slot>& changed)
      : tree_(tree), stored_(stored), one_root_(one_root), changed_(changed) {}

  // Chooses among all the bridge's neighbours.
  void Choose(Slot bridge);
  // For the bridges that are `wanted`, after the tree's function of that name.
  void Build(const IndexedVector<Slot, uint8_t>& wanted);
  void Repair(const IndexedVector<Slot, uint8_t>& wanted);

 private:
  using Offer = DestinationTree::Offer;

  bool IsSafe(Slot bridge, const Offer& offer);
  void Reconsider(Slot bridge, Port port);
  void Set(Slot bridge, Port alternate);

  DestinationTree& tree_;
  const TreeBlock::Tree stored_;
  const bool one_root_;
  std::vector<Slot>& changed_;
};

}  // namespace pontoon
