// Bridges in order of rank.
//
// A widest tree settles most of its bridges at one bandwidth, and offers each a
// few narrower paths before. So ranks with a worse first criterion than the
// present one stay out of the heap until that is used up. By then most of them
// have been overtaken, and never enter it.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/base/min_heap.h"
#include "core/tables/table_arcs.h"
#include "core/tables/table_rank.h"

namespace pontoon {

class RankQueue {
 public:
  struct Item {
    TableRank rank;
    Slot bridge;

    bool operator<(const Item& other) const { return rank < other.rank; }
  };

  void Clear() {
    heap_.Clear();
    later_.clear();
    present_first_ = 0;
  }

  void Push(const Item& item) {
    if (item.rank.first > present_first_) {
      later_.push_back(item);
    } else {
      heap_.Push(item);
    }
  }

  // The least item for which current(item) holds. Lesser ones are dropped.
  template <typename Current>
  std::optional<Item> Pop(Current current) {
    while (true) {
      if (heap_.empty() || heap_.top().rank.first > present_first_) {
        for (const Item& item : later_) {
          if (current(item)) heap_.Push(item);
        }
        later_.clear();
        if (heap_.empty()) return std::nullopt;
        present_first_ = heap_.top().rank.first;
      }
      if (const Item least = heap_.Pop(); current(least)) return least;
    }
  }

 private:
  MinHeap<Item> heap_;
  std::vector<Item> later_;
  uint64_t present_first_ = 0;
};

}  // namespace pontoon
