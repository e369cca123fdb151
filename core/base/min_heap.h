// A priority queue that gives the least item first and keeps its buffer when
// cleared. Each node has four children, which halves the depth of the standard
// library's heap and lets the least child be picked without a branch.
#pragma once

#include <cstddef>
#include <vector>

namespace pontoon {

template <typename T>
class MinHeap {
 public:
  bool empty() const { return items_.empty(); }
  size_t size() const { return items_.size(); }
  const T& top() const { return items_.front(); }
  void Clear() { items_.clear(); }

  void Push(T item) {
    size_t hole = items_.size();
    items_.push_back(item);
    for (; hole > 0 && item < items_[Parent(hole)]; hole = Parent(hole)) {
      items_[hole] = items_[Parent(hole)];
    }
    items_[hole] = item;
  }

  T Pop() {
    const T least = items_.front();
    const T last = items_.back();
    const size_t size = items_.size() - 1;
    size_t hole = 0;
    for (size_t first = 1; first < size; first = kArity * hole + 1) {
      const size_t child = LeastOf(first, size);
      if (!(items_[child] < last)) break;
      items_[hole] = items_[child];
      hole = child;
    }
    items_[hole] = last;
    items_.pop_back();
    return least;
  }

 private:
  static constexpr size_t kArity = 4;

  static size_t Parent(size_t child) { return (child - 1) / kArity; }

  // Of the siblings that begin at `first` and lie below `end`.
  size_t LeastOf(size_t first, size_t end) const {
    const auto lesser = [&](size_t a, size_t b) {
      return a ^ ((a ^ b) & -static_cast<size_t>(items_[b] < items_[a]));
    };
    if (first + kArity <= end) {
      return lesser(lesser(first, first + 1), lesser(first + 2, first + 3));
    }
    size_t least = first;
    while (++first < end) least = lesser(least, first);
    return least;
  }

  std::vector<T> items_;
};

}  // namespace pontoon
