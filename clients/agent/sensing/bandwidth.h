// A link's bandwidth, from the settings and from what the kernel knows.
#pragma once

#include <cstdint>
#include <optional>

#include "clients/agent/config/config.h"
#include "clients/agent/sensing/neighbour.h"
#include "core/base/time.h"

namespace pontoon::agent {

// Of all an interface's links. `cable_bps` is a real device's own speed.
Bandwidth InterfaceBandwidth(const InterfaceConfig& interface,
                             std::optional<uint64_t> cable_bps);
// Of one link, given the radio's estimate for it.
Bandwidth RadioBandwidth(const InterfaceConfig& interface, uint64_t radio_bps);

// What a Wi-Fi driver says of one station. A rate that it does not give is 0.
struct Station {
  uint64_t bitrate_bps = 0;
  uint64_t expected_bps = 0;
  uint32_t sent_packets = 0;
};

// The throughput to one station. Rate control learns only from unicast packets,
// so an idle station's figures are stale, and a busy one's wander.
class RateEstimator {
 public:
  static constexpr Micros kSampleEvery = std::chrono::seconds(1);

  void Add(const Station& station, Instant now);

  // Absent until there are fresh figures, and long after the last.
  std::optional<uint64_t> bps(Instant now) const;
  // Whether the station should be sent a few packets a second.
  bool wants_probes(Instant now) const;

 private:
  std::optional<uint32_t> sent_packets_;
  // Smoothed as a logarithm, since rates stray by factors.
  double log_bps_ = 0;
  Instant fresh_at_ = kLongAgo;
  // How many samples in a row were fresh, and when they last agreed.
  int fresh_run_ = 0;
  Instant measured_at_ = kLongAgo;
};

}  // namespace pontoon::agent
