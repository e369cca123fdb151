#include "clients/agent/multicast/rate_limit.h"

#include <algorithm>
#include <utility>

#include "clients/agent/config/names.h"
#include "clients/agent/sensing/packet.h"

namespace pontoon::agent {

RateLimit::Seconds RateLimit::Bucket::Leak(double speed, Instant now) {
  level = std::max(level - speed * Seconds(now - std::exchange(at, now)),
                   Seconds(0));
  return level;
}

bool RateLimit::Admit(const Prefix& source, size_t bytes, Instant now) {
  constexpr Seconds kBurst(1);
  constexpr double kModestShare = 0.25;
  Bucket& host = hosts_[Tag(BytesOf(source), "") % hosts_.size()];
  const bool modest = host.Leak(kModestShare, now) < kModestShare * kBurst;
  const bool admitted = all_.Leak(1, now) < (modest ? 2 : 1) * kBurst;
  const Seconds cost(std::max(8.0 * bytes / bps_, 1.0 / packets_a_second_));
  if (admitted) all_.level += cost;
  // What it offers counts, or a flood would pass for modest between its bursts.
  host.level = std::min(host.level + cost, kBurst);
  return admitted;
}

}  // namespace pontoon::agent
