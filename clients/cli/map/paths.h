// Routes to a bridge or a prefix, on a graph in which some things may have
// failed.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/routes/router.h"
#include "core/tables/traffic_class.h"
#include "core/topology/topology.h"

namespace pontoon::map {

struct Target {
  // Empty for a bridge.
  std::string prefix;
  // The bridge, or the prefix's announcers.
  std::vector<BridgeIndex> bridges;

  // `name` is a bridge's id, a prefix, or an address, which stands for the
  // longest prefix that holds it. Only bridges of `graph` count.
  static absl::StatusOr<Target> Find(const Topology& topology,
                                     const Graph& graph,
                                     const std::string& name);
};

struct BestRoute {
  // With the one of the target's bridges that it leads to.
  RouteQuery query;
  Route route;
};
BestRoute FindBestRoute(const Graph& graph, RouteQuery query,
                        const Target& target);

// For each class, the hops that its tables take from `source`, or none if they
// do not arrive. `gateways` is empty unless bridges keep to one of the target's
// announcers, and then has those that are known, by bridge.
std::vector<std::optional<Path>> PathsInUse(
    const Graph& graph, const TrafficClasses& classes, BridgeIndex source,
    const Target& target, const std::map<std::string, std::string>& gateways);

}  // namespace pontoon::map
