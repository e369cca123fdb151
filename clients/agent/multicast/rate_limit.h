// Limits what one bridge puts into the mesh, in bits and in packets.
//
// A host that sends too much can use up only half of the allowance for bursts.
// The other half is kept for hosts that stay within a quarter of the rate.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "core/base/prefix.h"
#include "core/base/time.h"

namespace pontoon::agent {

class RateLimit {
 public:
  RateLimit(uint64_t bps, uint32_t packets_a_second)
      : bps_(bps), packets_a_second_(packets_a_second) {}

  bool Admit(const Prefix& source, size_t bytes, Instant now);

 private:
  using Seconds = std::chrono::duration<double>;

  // A leaky bucket, which holds the time that its packets would take at the
  // full rate.
  struct Bucket {
    Seconds level = {};
    Instant at = kLongAgo;

    Seconds Leak(double speed, Instant now);
  };

  const uint64_t bps_;
  const uint32_t packets_a_second_;
  Bucket all_;
  // By a hash of the address, so hosts may share one.
  std::array<Bucket, 256> hosts_;
};

}  // namespace pontoon::agent
