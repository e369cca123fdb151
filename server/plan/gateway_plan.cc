#include "server/plan/gateway_plan.h"

#include <algorithm>

namespace pontoon::server {

GatewayPlan::GatewayPlan(const std::vector<std::string>& prefixes) {
  for (const std::string& prefix : prefixes) by_prefix_.try_emplace(prefix);
}

bool GatewayPlan::Advance(const Graph& graph, const Destinations& destinations,
                          const TrafficClasses& classes, bool keep_trees,
                          Instant now) {
  if (now < due_) return false;
  due_ = kNever;
  bool news = false;
  for (auto& [prefix, sticky] : by_prefix_) {
    const std::span<const BridgeIndex> gateways =
        destinations.AnnouncersOf(prefix);
    news |= sticky.destination || gateways.size() > 1;
    sticky.destination = destinations.FindShared(prefix);
    if (gateways.empty()) {
      sticky = {};
      continue;
    }
    sticky.regions.Update(graph, gateways, classes.fallback().preference, now);
    due_ = std::min(due_, sticky.regions.NextDue());
    if (sticky.destination) {
      sticky.tables.Update(sticky.regions.Partitioned(), gateways, classes,
                           keep_trees);
    } else {
      sticky.tables = {};
    }
  }
  version_ += news ? 1 : 0;
  return news;
}

void GatewayPlan::Resume(const Graph& graph, const Destinations& destinations,
                         BridgeIndex bridge, const Gateway& earlier) {
  const auto sticky = by_prefix_.find(earlier.prefix);
  const std::optional<BridgeIndex> gateway = graph.FindBridge(earlier.bridge);
  if (sticky == by_prefix_.end() || !gateway ||
      std::ranges::count(destinations.AnnouncersOf(earlier.prefix), *gateway) ==
          0) {
    return;
  }
  sticky->second.regions.Resume(bridge, *gateway);
  Invalidate();
}

size_t GatewayPlan::CountShared(const Destinations& destinations) const {
  return std::ranges::count_if(by_prefix_, [&](const auto& each) {
    return destinations.FindShared(each.first).has_value();
  });
}

bool GatewayPlan::Covers(const Destination& destination) const {
  return destination.shared_prefix && !destination.roots.empty() &&
         by_prefix_.contains(destination.name);
}

}  // namespace pontoon::server
