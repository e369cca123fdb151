#include "clients/agent/sensing/estimators.h"

namespace pontoon::agent {

bool LossEstimator::Add(uint32_t sequence, Micros window, Instant now) {
  // A longer run is an outage, which says little of the link once it is over.
  constexpr int32_t kLongestRun = 16;
  // So that a busy past does not outweigh a quiet present.
  constexpr double kMostPacketsASecond = 16;
  // So that one of the first few packets does not count for a half.
  constexpr double kLeastPackets = 24;

  const int32_t step = last_ ? static_cast<int32_t>(sequence - *last_) : 1;
  if (step <= 0) return false;
  last_ = sequence;
  const int32_t missed = step - 1 <= kLongestRun ? step - 1 : 0;
  if (seconds_.empty() ||
      now - seconds_.back().start >= std::chrono::seconds(1))
    seconds_.push_back({now});
  seconds_.back().sent += missed + 1;
  seconds_.back().lost += missed;
  while (seconds_.size() > 1 && now - seconds_.front().start >= window)
    seconds_.pop_front();

  double sent = 0;
  double lost = 0;
  for (const Second& each : seconds_) {
    const double age = std::chrono::duration<double>(now - each.start) / window;
    const double weight =
        (1 - age) * std::min(1.0, kMostPacketsASecond / each.sent);
    sent += weight * each.sent;
    lost += weight * each.lost;
  }
  loss_ = lost / std::max(sent, kLeastPackets);
  return true;
}

}  // namespace pontoon::agent
