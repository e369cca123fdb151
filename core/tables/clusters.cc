#include "core/tables/clusters.h"

#include "absl/container/flat_hash_set.h"

namespace pontoon {

// Each cluster grows breadth first, from a bridge that the last one left out.
std::vector<BridgeIndex> InClusters(const Graph& graph,
                                    std::span<const BridgeIndex> bridges) {
  constexpr size_t kClusterSize = 32;
  absl::flat_hash_set<BridgeIndex> waiting;
  for (const BridgeIndex bridge : bridges) waiting.insert(bridge);
  std::vector<BridgeIndex> seeds(bridges.rbegin(), bridges.rend());
  std::vector<BridgeIndex> order;
  while (!waiting.empty()) {
    const BridgeIndex seed = seeds.back();
    seeds.pop_back();
    if (waiting.erase(seed) == 0) continue;
    const size_t start = order.size();
    order.push_back(seed);
    for (size_t next = start; next < order.size(); ++next) {
      for (const Arc& arc : graph.Out(order[next])) {
        if (!waiting.contains(arc.neighbour)) continue;
        const bool fits = order.size() - start < kClusterSize;
        if (fits) waiting.erase(arc.neighbour);
        (fits ? order : seeds).push_back(arc.neighbour);
      }
    }
  }
  return order;
}

}  // namespace pontoon
