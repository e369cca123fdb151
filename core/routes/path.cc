#include "core/routes/path.h"

#include <algorithm>
#include <utility>

#include "core/base/prefetch.h"

namespace pontoon {

Order OrderOf(Objective objective) {
  switch (objective) {
    case Objective::kWidest:
    case Objective::kMinDelay:
      return OrderOf(kDelay);
    case Objective::kCheapest:
      return OrderOf(kCost);
    case Objective::kMostReliable:
      return OrderOf(kLoss);
    case Objective::kLeastAirtime:
      return OrderOf(kAirtime);
    case Objective::kFewestHops:
      break;
  }
  return OrderOf(kHops);
}

bool Totals::operator==(const Totals& other) const {
  const auto alike = [&](Sum sum) {
    return sum == kAirtime || sums[sum] == other.sums[sum];
  };
  return std::ranges::all_of(kAllSums, alike) &&
         bandwidth_bps == other.bandwidth_bps && defaulted == other.defaulted;
}

void Path::Append(const LinkIndex& hop, const Metrics& metrics) {
  totals.bandwidth_bps = std::min(
      hops.empty() ? UINT64_MAX : totals.bandwidth_bps, metrics.available_bps);
  totals.sums = Extended(totals.sums, metrics);
  totals.held |= metrics.held;
  totals.defaulted |= metrics.defaulted;
  hops.push_back(hop);
}

std::optional<Path> Measure(const Graph& graph,
                            const std::vector<LinkIndex>& hops) {
  // Otherwise each hop of a long path would wait for memory in turn.
  for (const LinkIndex& hop : hops) {
    if (graph.contains(hop.source)) Prefetch(graph.Out(hop.source));
  }
  Path path;
  path.hops.reserve(hops.size());
  for (const LinkIndex& hop : hops) {
    const Metrics* metrics = graph.FindLink(hop);
    if (metrics == nullptr) return std::nullopt;
    path.Append(hop, *metrics);
  }
  return path;
}

Distance Rank(const Totals& totals, Objective objective) {
  if (objective == Objective::kWidest) {
    return {UINT64_MAX - totals.bandwidth_bps, totals.sums[kDelay]};
  }
  const Order order = OrderOf(objective);
  return {totals.sums[order.first], totals.sums[order.second]};
}

bool IsAsGood(const Totals& path, const Totals& other, Objective objective) {
  return std::pair(path.held, Rank(path, objective)) <=
         std::pair(other.held, Rank(other, objective));
}

}  // namespace pontoon
