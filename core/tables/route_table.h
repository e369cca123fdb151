// One bridge's route table, computed on its own.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "core/graph/graph.h"
#include "core/routes/preference.h"
#include "core/tables/table_rule.h"
#include "core/tables/table_tier.h"

namespace pontoon {

// Up to this many bridges, it is affordable to keep a DestinationTree for every
// destination: memory grows with the square.
inline constexpr size_t kMostBridgesForTrees = 2000;

// The next hop of `source` toward each destination, given as its roots. There
// is none where it is unreachable or `source` is itself a root. The preference
// passes ValidateHopByHop. Once `cancelled` says so, the result is meaningless.
//
// For sums, one search from the source gives the next hops of the trees. For
// bandwidth it cannot, because a tree breaks ties by the delay of the path that
// the bridges further on will take. So meshes up to `most_bridges_for_trees`
// build the trees, and larger ones take the first hop of each exact widest
// route, which is as wide and as free of loops.
std::vector<NextHop> RouteTable(
    const Graph& graph, BridgeIndex source, const Preference& preference,
    const std::vector<std::span<const BridgeIndex>>& destinations,
    const std::function<bool()>& cancelled = nullptr,
    size_t most_bridges_for_trees = kMostBridgesForTrees);
std::vector<NextHop> RouteTable(
    const Graph& graph, BridgeIndex source, const std::vector<TableTier>& tiers,
    const std::vector<std::span<const BridgeIndex>>& destinations,
    const std::function<bool()>& cancelled = nullptr,
    size_t most_bridges_for_trees = kMostBridgesForTrees);

}  // namespace pontoon
