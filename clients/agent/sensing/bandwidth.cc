#include "clients/agent/sensing/bandwidth.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pontoon::agent {
namespace {

using Source = Bandwidth::Source;

constexpr Micros kProbeEvery = std::chrono::seconds(40);
constexpr Micros kForgetRateAfter = std::chrono::minutes(3);

Bandwidth UnderCeiling(const InterfaceConfig& interface, Bandwidth read) {
  if (interface.capacity_bps.value_or(UINT64_MAX) > read.bps) return read;
  return {Source::kCapacity, *interface.capacity_bps};
}

// Expected throughput can stay high after the rate has dropped, and many
// drivers give none. A third of the bitrate is what batman-adv counts on.
uint64_t ThroughputOf(const Station& station) {
  const uint64_t by_bitrate = station.bitrate_bps / 3;
  if (by_bitrate == 0 || station.expected_bps == 0)
    return std::max(by_bitrate, station.expected_bps);
  return std::min(by_bitrate, station.expected_bps);
}

}  // namespace

Bandwidth InterfaceBandwidth(const InterfaceConfig& interface,
                             std::optional<uint64_t> cable_bps) {
  // A cable may lead to a slow radio or modem.
  constexpr uint64_t kMostBelievedBps = 100'000'000;
  if (interface.capacity_bps)
    return UnderCeiling(interface,
                        {Source::kCable, cable_bps.value_or(UINT64_MAX)});
  if (!cable_bps) return {};
  return {Source::kCable, std::min(*cable_bps, kMostBelievedBps)};
}

Bandwidth RadioBandwidth(const InterfaceConfig& interface, uint64_t radio_bps) {
  return UnderCeiling(interface, {Source::kRadio, radio_bps});
}

void RateEstimator::Add(const Station& station, Instant now) {
  constexpr uint32_t kLeastFreshPackets = 3;
  constexpr double kGain = 0.3;
  constexpr double kAgreeWithin = 1.25;
  // Probes go on for between these many samples, until the rate holds still.
  constexpr int kShortestRun = 3;
  constexpr int kLongestRun = 15;

  const std::optional<uint32_t> before =
      std::exchange(sent_packets_, station.sent_packets);
  const uint64_t throughput = ThroughputOf(station);
  if (throughput == 0) measured_at_ = now;  // No probe would help.
  if (throughput == 0 || !before ||
      station.sent_packets - *before < kLeastFreshPackets) {
    fresh_run_ = 0;
    return;
  }
  const double sample = std::log(static_cast<double>(throughput));
  if (!bps(now)) log_bps_ = sample;
  const bool agrees = std::abs(sample - log_bps_) <= std::log(kAgreeWithin);
  log_bps_ += kGain * (sample - log_bps_);
  fresh_at_ = now;
  fresh_run_ = std::min(fresh_run_ + 1, kLongestRun);
  if (fresh_run_ >= (agrees ? kShortestRun : kLongestRun)) measured_at_ = now;
}

std::optional<uint64_t> RateEstimator::bps(Instant now) const {
  if (now - fresh_at_ > kForgetRateAfter) return std::nullopt;
  // Two digits are all that it can vouch for.
  const double value = std::exp(log_bps_);
  const double step =
      std::pow(10, std::max(std::floor(std::log10(value)) - 1, 0.0));
  return static_cast<uint64_t>(std::round(value / step) * step);
}

bool RateEstimator::wants_probes(Instant now) const {
  return now - measured_at_ >= kProbeEvery;
}

}  // namespace pontoon::agent
