// A link's loss and delay, from the packets that cross it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <optional>

#include "core/base/time.h"

namespace pontoon::agent {

// Packets carry loss in 65,536ths, which is never all.
inline uint16_t PackLoss(double loss) {
  return static_cast<uint16_t>(std::min(loss * 65536, 65535.0));
}
inline double UnpackLoss(uint16_t loss) { return loss / 65536.0; }

// Counts gaps in sequence numbers, so silence alone is not loss. A packet's
// weight falls evenly to nothing over the window, so a change shows early and
// the past ends exactly.
class LossEstimator {
 public:
  // Returns false for a repeated or overtaken number, which is not counted.
  bool Add(uint32_t sequence, Micros window, Instant now);
  // The next number follows an outage or a restart. What was learnt is kept.
  void Interrupt() { last_.reset(); }

  double loss() const { return loss_; }

 private:
  struct Second {
    Instant start;
    uint32_t sent = 0;
    uint32_t lost = 0;
  };

  // Those in which something arrived, oldest first.
  std::deque<Second> seconds_;
  std::optional<uint32_t> last_;
  double loss_ = 0;
};

// The least of recent samples: the delay of the link without its queue.
class DelayEstimator {
 public:
  void Add(Micros delay, Micros window, Instant now) {
    while (!rising_.empty() && rising_.back().delay >= delay) {
      rising_.pop_back();
    }
    if (rising_.size() < kMostSamples) rising_.push_back({now, delay});
    while (rising_.size() > 1 && rising_.front().taken < now - window) {
      rising_.pop_front();
    }
  }

  bool empty() const { return rising_.empty(); }
  Micros least() const { return empty() ? Micros(0) : rising_.front().delay; }

 private:
  static constexpr size_t kMostSamples = 256;

  struct Sample {
    Instant taken;
    Micros delay;
  };

  // Those that may yet be the least, oldest first.
  std::deque<Sample> rising_;
};

}  // namespace pontoon::agent
