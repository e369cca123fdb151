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

// For sums, one search from the source gives the next hops of the trees. For
// bandwidth it cannot, because a tree breaks ties by the delay of the path that
// the bridges further on will take. Either way is as wide and as free of loops.
enum class WidestTies {
  // The first hop of each exact widest route, from one search.
  kFromSource,
  // From a tree for each destination, where the graph is not too large for one.
  kAsTrees,
};

// The next hop of `source` toward each destination, given as its roots. There
// is none where it is unreachable or `source` is itself a root. The preferences
// pass ValidateHopByHop. Once `cancelled` says so, the result is meaningless.
std::vector<NextHop> RouteTable(
    const Graph& graph, BridgeIndex source, const std::vector<TableTier>& tiers,
    const std::vector<std::span<const BridgeIndex>>& destinations,
    WidestTies widest = WidestTies::kAsTrees,
    const std::function<bool()>& cancelled = nullptr);

}  // namespace pontoon
