// Tells whether a neighbour is sending traffic, from looks at the time of its
// latest packet. One packet or one short burst is not traffic.
#pragma once

#include <utility>

#include "core/base/time.h"

namespace pontoon::agent {

class Activity {
 public:
  // Two looks must fit in the second within which checks quicken.
  static constexpr Micros kLookEvery = std::chrono::milliseconds(250);
  // How long the kernel must remember a packet.
  static constexpr Micros kMemory = std::chrono::seconds(2);

  void See(Instant latest_packet) {
    // The kernel's clock ticks coarsely, so one packet's time can seem to move.
    constexpr Micros kTick = std::chrono::milliseconds(50);
    // Wide enough for a packet a second.
    constexpr Micros kLongestGap = std::chrono::milliseconds(1500);
    if (latest_packet < latest_ + kTick) return;
    if (latest_packet - std::exchange(latest_, latest_packet) <= kLongestGap)
      sustained_at_ = latest_packet;
  }

  // It ends a look early, so that checks have stopped after five seconds.
  bool busy(Instant now) const {
    return now < sustained_at_ + std::chrono::seconds(5) - kLookEvery;
  }

 private:
  Instant latest_ = kLongAgo;
  Instant sustained_at_ = kLongAgo;
};

}  // namespace pontoon::agent
