// A vector whose copies share what they have not changed. It is what lets a
// reader keep a whole revision of a mesh while the writer makes the next, and
// lets anyone find the difference between two revisions without a scan.
//
// Items lie in pages of 64, and pages in chapters of 64. A copy costs one
// pointer for each 4,096 items, and the first write to a shared page copies
// that page and its chapter. As with any value, different copies may be used
// from different threads.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <memory>
#include <vector>

namespace pontoon {

// Whether the object may be changed in place.
template <typename T>
bool OwnsAlone(const std::shared_ptr<T>& shared) {
  if (shared.use_count() > 1) return false;
  // Our writes must come after the reads of the owner that last let go.
#ifdef __SANITIZE_THREAD__
  // It cannot see fences, but changing the count orders them too, more slowly.
  std::shared_ptr<T>(shared).reset();
#else
  std::atomic_thread_fence(std::memory_order_acquire);
#endif
  return true;
}

// Makes `shared` the only owner of its object, copying or creating it if need
// be, and returns the object.
template <typename T>
T& Unshare(std::shared_ptr<T>& shared) {
  if (shared == nullptr) {
    shared = std::make_shared<T>();
  } else if (!OwnsAlone(shared)) {
    shared = std::make_shared<T>(*shared);
  }
  return *shared;
}

template <typename T>
class CowVector {
 public:
  size_t size() const { return size_; }

  const T& operator[](size_t i) const {
    return (*(
        *chapters_[i / kFanOut / kFanOut])[i / kFanOut % kFanOut])[i % kFanOut];
  }

  // The reference holds until this vector is next copied.
  T& Mutable(size_t i) {
    Chapter& chapter = Unshare(chapters_[i / kFanOut / kFanOut]);
    return Unshare(chapter[i / kFanOut % kFanOut])[i % kFanOut];
  }

  // Appends default items until there are at least `size`.
  void GrowTo(size_t size) {
    for (; size_ < size; ++size_) {
      if (size_ % (kFanOut * kFanOut) == 0) chapters_.emplace_back();
      if (size_ % kFanOut == 0) Mutable(size_);
    }
  }

  // Calls visit(i) for every i < size() at which `other` may hold something
  // else, or nothing. Pages that the two share are skipped.
  template <typename Visit>
  void ForEachUnshared(const CowVector& other, Visit visit) const {
    for (size_t i = 0; i < size_;) {
      const size_t shared_end = std::min(SharedUntil(other, i), other.size_);
      if (shared_end > i) {
        i = shared_end;
      } else {
        visit(i++);
      }
    }
  }

 private:
  static constexpr size_t kFanOut = 64;
  using Page = std::array<T, kFanOut>;
  using Chapter = std::array<std::shared_ptr<Page>, kFanOut>;

  // The end of the shared chapter or page that holds item i, or else 0.
  size_t SharedUntil(const CowVector& other, size_t i) const {
    if (i >= other.size_) return 0;
    const size_t page = i / kFanOut;
    const size_t chapter = page / kFanOut;
    const Chapter& ours = *chapters_[chapter];
    const Chapter& theirs = *other.chapters_[chapter];
    if (&ours == &theirs) return (chapter + 1) * kFanOut * kFanOut;
    if (ours[page % kFanOut] == theirs[page % kFanOut]) {
      return (page + 1) * kFanOut;
    }
    return 0;
  }

  std::vector<std::shared_ptr<Chapter>> chapters_;
  size_t size_ = 0;
};

}  // namespace pontoon
