// A route query in the graph's own terms: indices and fixed point.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/graph/graph.h"
#include "core/routes/path.h"
#include "core/routes/preference.h"

namespace pontoon {

class RouteIndex;

// Where a route may not go.
struct Avoided {
  // Both sorted.
  std::vector<BridgeIndex> bridges;
  std::vector<NetworkIndex> networks;

  // Names that the graph does not know are left out.
  static Avoided Resolve(const Graph& graph, const Constraints& constraints);

  void Add(BridgeIndex bridge);
  bool empty() const { return bridges.empty() && networks.empty(); }
  bool Lists(BridgeIndex bridge) const {
    return !bridges.empty() && std::ranges::binary_search(bridges, bridge);
  }
  bool MayTransit(const Graph& graph, BridgeIndex bridge) const {
    return graph.willing(bridge) && !Lists(bridge);
  }
  bool MayUse(NetworkIndex network) const {
    return networks.empty() || !std::ranges::binary_search(networks, network);
  }
};

struct Problem {
  BridgeIndex source;
  BridgeIndex target;
  Objective objective = Objective::kFewestHops;
  uint64_t min_bandwidth_bps = 0;
  // Inclusive.
  Sums bounds = kUnbounded;
  Avoided avoided;
  // Of the very revision that is searched, or null. It changes only speed.
  const RouteIndex* index = nullptr;

  static Problem Resolve(const Graph& graph, BridgeIndex source,
                         BridgeIndex target, const Preference& preference);

  bool MayUse(const Arc& arc) const {
    return avoided.MayUse(arc.network) &&
           arc.metrics.available_bps >= min_bandwidth_bps;
  }
  bool WithinBounds(const Sums& sums) const;
  // Whether a path between the ends meets every constraint.
  bool Admits(const Graph& graph, const Path& path) const;
  // Fewest hops, under the avoid lists alone.
  Problem BestEffort() const {
    return {
        .source = source, .target = target, .avoided = avoided, .index = index};
  }
};

}  // namespace pontoon
