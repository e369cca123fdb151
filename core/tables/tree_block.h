// How the trees of 16 destinations are stored, in 8 bytes for each bridge and
// destination.
//
// A rank takes 16 bytes, so only one bridge in four keeps its own. Any other is
// found by adding up the links on its path as far as a bridge that does.
//
// A change affects the same few bridges in tree after tree, so one bridge's
// next hops toward all 16 destinations share a cache line. Far from those
// destinations their trees mostly agree, and then one repair serves several.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/prefetch.h"
#include "core/tables/table_arcs.h"

namespace pontoon {

struct StoredHops {
  Port next = kNoPort;
  Port alternate = kNoPort;

  bool operator==(const StoredHops&) const = default;
};

// What a tree held at a bridge, before it was repaired.
struct Reading {
  Slot bridge;
  StoredHops hops;
};

class TreeBlock {
 public:
  static constexpr size_t kTrees = 16;
  // Bit i stands for tree i.
  using TreeSet = uint16_t;

  // A view of one of them, until the block grows.
  class Tree;

  static size_t BytesFor(size_t slots) {
    return GroupsFor(slots) * sizeof(Group);
  }

  // New slots have no path.
  void GrowTo(size_t slots) {
    const size_t groups = GroupsFor(slots);
    if (groups > groups_.capacity()) groups_.reserve(groups + groups / 16);
    if (groups > groups_.size()) groups_.resize(groups);
  }

  const StoredHops& hops(Slot slot, size_t tree) const {
    return group(slot).hops[Raw(slot) % kGroupSize][tree];
  }
  // Starts loading what all the trees hold of the bridge.
  void Prefetch(Slot slot) const {
    pontoon::Prefetch(&hops(slot, 0));
    if (KeepsRank(slot))
      pontoon::Prefetch(std::span<const TableRank>(group(slot).ranks));
  }

  // The trees that a repair could not tell from the one that it read.
  struct Twins {
    TreeSet trees = 0;
    // By tree: what its ranks add to that one's.
    std::array<TableRank, kTrees> offsets;
  };
  // Among `candidates`, those that have the same hops at every bridge in
  // `readings`, and ranks that all differ from those of `tree` by one amount.
  // That cannot change a comparison of sums. It can of bottlenecks, so with
  // `widest` those must be equal. The ranks of `tree` are still as it was read.
  void FindTwins(size_t tree, std::span<const Reading> readings,
                 TreeSet candidates, bool widest, Twins& twins) const;
  // Gives the twins what `tree` now holds of the bridge.
  void CopyToTwins(size_t tree, Slot slot, const Twins& twins);

 private:
  static constexpr size_t kGroupSize = 4;

  // Of consecutive slots, one of which keeps its ranks.
  struct alignas(kCacheLineBytes) Group {
    std::array<std::array<StoredHops, kTrees>, kGroupSize> hops;
    std::array<TableRank, kTrees> ranks;
  };

  static size_t GroupsFor(size_t slots) {
    return (slots + kGroupSize - 1) / kGroupSize;
  }
  // By a hash, since a path through a regular mesh could miss every fourth.
  static bool KeepsRank(Slot slot) {
    constexpr uint32_t kGoldenRatio = 0x9e3779b9;
    const uint32_t hash = Raw(slot) / uint32_t{kGroupSize} * kGoldenRatio;
    return Raw(slot) % kGroupSize == uint64_t{hash} * kGroupSize >> 32;
  }
  const Group& group(Slot slot) const {
    return groups_[Raw(slot) / kGroupSize];
  }

  std::vector<Group> groups_;
};

// Calls visit(i) for each tree i.
template <typename Visit>
void ForEachIn(TreeBlock::TreeSet trees, Visit visit) {
  for (unsigned left = trees; left != 0; left &= left - 1)
    visit(static_cast<size_t>(std::countr_zero(left)));
}

class TreeBlock::Tree {
 public:
  Tree() = default;
  Tree(TreeBlock& block, size_t tree)
      : groups_(block.groups_.data()), tree_(tree) {}

  StoredHops& hops(Slot slot) const {
    return groups_[Raw(slot) / kGroupSize].hops[Raw(slot) % kGroupSize][tree_];
  }
  // Null unless the bridge keeps its own.
  TableRank* rank(Slot slot) const {
    return KeepsRank(slot) ? &groups_[Raw(slot) / kGroupSize].ranks[tree_]
                           : nullptr;
  }

 private:
  Group* groups_ = nullptr;
  size_t tree_ = 0;
};

}  // namespace pontoon
