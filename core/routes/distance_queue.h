// A priority queue by Distance. Nearly always both criteria fit one word
// together, which a heap compares and moves in a third of the time. The rest
// wait in a heap of their own.
#pragma once

#include <cstdint>

#include "core/base/min_heap.h"
#include "core/routes/path.h"

namespace pontoon {

template <typename Id>
class DistanceQueue {
 public:
  struct Item {
    Distance key;
    Id id;

    bool operator<(const Item& other) const { return key < other.key; }
  };

  bool empty() const { return narrow_.empty() && wide_.empty(); }
  void Clear() {
    narrow_.Clear();
    wide_.Clear();
  }

  void Push(Distance key, Id id) {
    if ((key.first | key.second) <= UINT32_MAX) [[likely]] {
      narrow_.Push({key.first << 32 | key.second, id});
    } else {
      wide_.Push({key, id});
    }
  }

  Item Pop() {
    if (wide_.empty() ||
        (!narrow_.empty() && Widen(narrow_.top()) < wide_.top())) [[likely]] {
      return Widen(narrow_.Pop());
    }
    return wide_.Pop();
  }

 private:
  struct NarrowItem {
    uint64_t key;
    Id id;

    bool operator<(const NarrowItem& other) const { return key < other.key; }
  };

  static Item Widen(NarrowItem item) {
    return {{item.key >> 32, item.key & UINT32_MAX}, item.id};
  }

  MinHeap<NarrowItem> narrow_;
  MinHeap<Item> wide_;
};

}  // namespace pontoon
