#include "core/tables/tree_block.h"

namespace pontoon {
namespace {

// These wrap around, so a difference may be negative.
TableRank operator-(const TableRank& a, const TableRank& b) {
  return {a.first - b.first, a.second_and_hops - b.second_and_hops};
}
TableRank operator+(const TableRank& a, const TableRank& b) {
  return {a.first + b.first, a.second_and_hops + b.second_and_hops};
}

}  // namespace

void TreeBlock::FindTwins(size_t tree, std::span<const Reading> readings,
                          TreeSet candidates, bool widest, Twins& twins) const {
  // As words, which the compiler compares several at a time.
  using Words = std::array<uint32_t, kTrees>;
  Words differences = {};
  for (const auto& [bridge, read] : readings) {
    // The rank of a root is the same in every tree.
    if (read.next == kLocalPort) candidates = 0;
    if (candidates == 0) break;
    const auto held =
        std::bit_cast<Words>(group(bridge).hops[Raw(bridge) % kGroupSize]);
    const auto word = std::bit_cast<uint32_t>(read);
    for (size_t i = 0; i < kTrees; ++i) differences[i] |= held[i] ^ word;
  }
  twins.trees = 0;
  for (size_t i = 0; i < kTrees; ++i) twins.trees |= (differences[i] == 0) << i;
  twins.trees &= candidates;
  bool first = true;
  for (const auto& [bridge, read] : readings) {
    if (twins.trees == 0) break;
    if (!KeepsRank(bridge) || read.next == kNoPort) continue;
    const std::array<TableRank, kTrees>& ranks = group(bridge).ranks;
    ForEachIn(twins.trees, [&](size_t i) {
      const TableRank offset = ranks[i] - ranks[tree];
      if (first) twins.offsets[i] = offset;
      if (offset != twins.offsets[i] || (widest && offset.first != 0))
        twins.trees &= ~(1U << i);
    });
    first = false;
  }
}

void TreeBlock::CopyToTwins(size_t tree, Slot slot, const Twins& twins) {
  Group& held = groups_[Raw(slot) / kGroupSize];
  std::array<StoredHops, kTrees>& hops = held.hops[Raw(slot) % kGroupSize];
  ForEachIn(twins.trees, [&](size_t i) { hops[i] = hops[tree]; });
  if (!KeepsRank(slot) || hops[tree].next == kNoPort) return;
  ForEachIn(twins.trees, [&](size_t i) {
    held.ranks[i] = held.ranks[tree] + twins.offsets[i];
  });
}

}  // namespace pontoon
