#include "clients/agent/linkstate/drain_order.h"

#include <algorithm>

#include "core/routes/router.h"

namespace pontoon::agent {

void DrainOrder::Start(const Graph& graph, const std::string& own,
                       const std::string& drained, Instant now) {
  const Route route =
      Router().Find(graph, {own, drained, {Objective::kLeastAirtime}});
  const auto hops = std::ssize(route.path.hops);
  if (route.exists() && hops < kMostHops)
    turn_at_[drained] = now + (kMostHops - hops) * kStep;
}

std::vector<std::string> DrainOrder::TakeDue(Instant now) {
  std::vector<std::string> due;
  for (const auto& [bridge, at] : turn_at_) {
    if (at <= now) due.push_back(bridge);
  }
  for (const std::string& bridge : due) Cancel(bridge);
  return due;
}

Instant DrainOrder::NextDue() const {
  Instant due = kNever;
  for (const auto& [bridge, at] : turn_at_) due = std::min(due, at);
  return due;
}

}  // namespace pontoon::agent
