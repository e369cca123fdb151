// The counters that a neighbour has lately used. Packets may overtake one
// another by up to the window's size (RFC 9467 section 3.2).
#pragma once

#include <bitset>
#include <cstddef>
#include <cstdint>

namespace pontoon::agent {

class ReplayWindow {
 public:
  static constexpr size_t kSize = 128;

  // All up to `highest` count as seen.
  explicit ReplayWindow(uint32_t highest = 0) : highest_(highest) {
    seen_.set();
  }

  // Returns false for a counter that was seen, or is too old to tell.
  bool Admit(uint32_t counter) {
    if (counter > highest_) {
      seen_ <<= counter - highest_;
      highest_ = counter;
    }
    const uint32_t age = highest_ - counter;
    if (age >= kSize || seen_[age]) return false;
    seen_[age] = true;
    return true;
  }

 private:
  uint32_t highest_;
  // By distance below `highest_`.
  std::bitset<kSize> seen_;
};

}  // namespace pontoon::agent
