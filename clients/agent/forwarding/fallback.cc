#include "clients/agent/forwarding/fallback.h"

#include <algorithm>

namespace pontoon::agent {

std::set<HopId> LossyHops(const std::vector<Neighbour>& neighbours,
                          const std::set<HopId>& lossy) {
  constexpr double kLossy = 0.1;
  std::set<HopId> now;
  for (const auto& [hop, neighbour] : ByHop(neighbours)) {
    if (neighbour->loss >= (lossy.contains(hop) ? kLossy / 2 : kLossy))
      now.insert(hop);
  }
  return now;
}

void GatewayTimers::Follow(const Plan& plan, bool connected, Instant now) {
  std::erase_if(abandon_at_, [&](const auto& entry) {
    const auto& [prefix, at] = entry;
    return !plan.unreachable.contains(prefix) &&
           (connected || now < at || !plan.gateways.contains(prefix));
  });
  for (const Prefix& prefix : plan.unreachable)
    abandon_at_.try_emplace(prefix, now + kWait);
}

std::set<Prefix> GatewayTimers::Abandoned(Instant now) const {
  std::set<Prefix> abandoned;
  for (const auto& [prefix, at] : abandon_at_) {
    if (at <= now) abandoned.insert(prefix);
  }
  return abandoned;
}

Instant GatewayTimers::NextDue(Instant now) const {
  Instant due = kNever;
  for (const auto& [prefix, at] : abandon_at_) {
    if (at > now) due = std::min(due, at);
  }
  return due;
}

void Freshness::OnDisturbed(Instant now) {
  // For the main tables to settle, and for instructions to come unasked.
  constexpr Micros kSettling = std::chrono::milliseconds(500);
  probe_at_ =
      std::min(probe_at_, std::max(now + kSettling, last_probe_ + kProbeGap));
}

bool Freshness::TakeProbe(Instant now) {
  if (now < probe_at_) return false;
  last_probe_ = now;
  probe_at_ = now + kProbeGap;
  stale_at_ = std::min(stale_at_, now + kPatience);
  return true;
}

Instant Freshness::NextDue(Instant now) const {
  return std::min(probe_at_, stale(now) ? kNever : stale_at_);
}

}  // namespace pontoon::agent
