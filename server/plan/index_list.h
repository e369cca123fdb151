// A list of destinations, in about a byte each as long as they rise in small
// steps. Every agent may have all its routes waiting to be sent at once.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "core/tables/destinations.h"

namespace pontoon::server {

// Each is the step from the one before, in seven bits to a byte.
class IndexList {
 public:
  class Iterator {
   public:
    explicit Iterator(const uint8_t* at) : at_(at) {}

    DestinationIndex operator*() const {
      uint32_t step = 0;
      for (int i = 0; i == 0 || at_[i - 1] & kMore; ++i)
        step |= uint32_t{at_[i] % kMore} << 7 * i;
      return DestinationIndex{last_ + step};
    }
    Iterator& operator++() {
      last_ = Raw(**this);
      while (*at_++ & kMore) {
      }
      return *this;
    }
    bool operator==(const Iterator& other) const { return at_ == other.at_; }

   private:
    const uint8_t* at_;
    uint32_t last_ = 0;
  };

  void Add(DestinationIndex index) {
    uint32_t step = Raw(index) - std::exchange(last_, Raw(index));
    for (; step >= kMore; step /= kMore) bytes_.push_back(step % kMore | kMore);
    bytes_.push_back(step);
    ++size_;
  }

  size_t size() const { return size_; }
  Iterator begin() const { return Iterator(bytes_.data()); }
  Iterator end() const { return Iterator(bytes_.data() + bytes_.size()); }

 private:
  static constexpr uint32_t kMore = 128;

  std::vector<uint8_t> bytes_;
  uint32_t last_ = 0;
  uint32_t size_ = 0;
};

}  // namespace pontoon::server
