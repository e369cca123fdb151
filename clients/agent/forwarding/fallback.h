// What the agent stops trusting when the service does not act: a next hop that
// has turned lossy, and a gateway that stays out of reach.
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

}  // namespace pontoon::agent
