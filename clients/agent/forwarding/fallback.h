// What the agent stops trusting when the service does not act: a next hop that
// has turned lossy, a gateway that stays out of reach, and instructions that
// the link-state database has overtaken.
#pragma once

#include <map>
#include <set>
#include <vector>

#include "clients/agent/forwarding/plan.h"
#include "core/base/time.h"

namespace pontoon::agent {

// For PlanInputs::lossy, given its last value. The thresholds are those at
// which the service would hold a link and release it.
std::set<HopId> LossyHops(const std::vector<Neighbour>& neighbours,
                          const std::set<HopId>& lossy);

class GatewayTimers {
 public:
  // A second more than the service takes to choose another gateway.
  static constexpr Micros kWait = std::chrono::seconds(5);

  // Without the service, a prefix that was abandoned stays so: its connections
  // have moved, and must not be broken again.
  void Follow(const Plan& plan, bool connected, Instant now);
  // For PlanInputs::abandoned.
  std::set<Prefix> Abandoned(Instant now) const;
  // When that next changes by itself.
  Instant NextDue(Instant now) const;

 private:
  std::map<Prefix, Instant> abandon_at_;
};

// A standalone agent learns of changes that the service should answer. But the
// change may also have stalled the connection, so silence proves nothing: the
// agent probes, and trusts its instructions only while it is answered.
class Freshness {
 public:
  static constexpr Micros kPatience = std::chrono::seconds(2);
  // In a large mesh something is always changing.
  static constexpr Micros kProbeGap = std::chrono::seconds(5);

  // See Decision::TakeDisturbed.
  void OnDisturbed(Instant now);
  // Instructions have come, or a probe's answer.
  void OnHeard() { probe_at_ = stale_at_ = kNever; }

  // Whether to probe now.
  bool TakeProbe(Instant now);
  bool stale(Instant now) const { return stale_at_ <= now; }
  // When either next changes by itself.
  Instant NextDue(Instant now) const;

 private:
  Instant probe_at_ = kNever;
  Instant last_probe_ = kLongAgo;
  Instant stale_at_ = kNever;
};

}  // namespace pontoon::agent
