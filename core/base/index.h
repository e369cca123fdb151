// Dense integers that cannot be mixed up, and the arrays that they index.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace pontoon {

// The integer inside an index type, which is an enum with no enumerators.
template <typename Index>
constexpr uint32_t Raw(Index index) {
  return static_cast<uint32_t>(index);
}

template <typename Index, typename T>
class IndexedVector {
 public:
  IndexedVector() = default;
  explicit IndexedVector(size_t size, const T& value = T())
      : items_(size, value) {}

  decltype(auto) operator[](Index i) { return items_[Raw(i)]; }
  decltype(auto) operator[](Index i) const { return items_[Raw(i)]; }
  size_t size() const { return items_.size(); }
  std::span<const T> span() const { return items_; }

  void GrowTo(size_t size, const T& value = T()) {
    if (size > items_.size()) items_.resize(size, value);
  }

  bool operator==(const IndexedVector&) const = default;

 private:
  std::vector<T> items_;
};

// A map from indices that is emptied in constant time, for state that one
// search after another reuses.
template <typename Index, typename T>
class ScratchMap {
 public:
  // Empties the map, and makes room for indices below `size`.
  void Reset(size_t size) {
    slots_.GrowTo(size);
    if (++generation_ == 0) {
      slots_ = IndexedVector<Index, Slot>(slots_.size());
      generation_ = 1;
    }
  }

  bool contains(Index i) const { return slots_[i].generation == generation_; }

  const T* Find(Index i) const {
    return contains(i) ? &slots_[i].value : nullptr;
  }

  // Starts an absent entry as T().
  T& operator[](Index i) {
    Slot& slot = slots_[i];
    if (slot.generation != generation_) {
      slot.value = T();
      slot.generation = generation_;
    }
    return slot.value;
  }

 private:
  struct Slot {
    // Lets the generation use padding at the value's end.
    [[no_unique_address]] T value = T();
    uint32_t generation = 0;
  };

  IndexedVector<Index, Slot> slots_;
  uint32_t generation_ = 0;
};

// The same for a set, which lists its members in the order that they came.
template <typename Index>
class ScratchSet {
 public:
  void Reset(size_t size) {
    held_.Reset(size);
    members_.clear();
  }

  void Add(Index i) {
    if (!std::exchange(held_[i], true)) members_.push_back(i);
  }
  const std::vector<Index>& members() const { return members_; }

 private:
  ScratchMap<Index, bool> held_;
  std::vector<Index> members_;
};

}  // namespace pontoon
