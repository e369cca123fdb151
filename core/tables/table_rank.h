// A path's rank in a DestinationTree: its two criteria, and then its hops. Less
// is better.
//
// A repair does little but add and compare ranks, so they take two words. A
// link's second criterion has at most 33 bits, which leaves room for the sum
// over kMostHops links, and for their count below it.
#pragma once

#include <bit>
#include <cstdint>

#include "core/routes/path.h"

namespace pontoon {

struct TableRank {
  static constexpr uint64_t kMostHops = (1 << 15) - 1;
  static_assert(33 + 2 * std::bit_width(kMostHops) <= 64);

  // The default is the rank of no path at all.
  uint64_t first = UINT64_MAX;
  uint64_t second_and_hops = 0;

  static TableRank Arrived() { return {0, 0}; }
  static TableRank OfLink(const Distance& length) {
    return {length.first, length.second * (kMostHops + 1) + 1};
  }

  bool reachable() const { return first != UINT64_MAX; }
  uint64_t hops() const { return second_and_hops & kMostHops; }

  bool operator==(const TableRank&) const = default;
  // Without a branch. So that the carry cannot overflow, an `other` that is not
  // reachable must be the default.
  bool operator<(const TableRank& other) const {
    return first < other.first + (second_and_hops < other.second_and_hops);
  }
};

}  // namespace pontoon
