#include "clients/cli/tools/study/route_quality.h"

#include <algorithm>
#include <tuple>
#include <utility>
#include <vector>

#include "core/base/min_heap.h"

namespace pontoon::study {
namespace {

// Round k finds the widest routes of k hops, so the round in which a bridge
// last improves is the least length of its widest route. Dijkstra's algorithm
// would get that length wrong.
PerBridge<BestRoute> WidestRoutes(const Graph& graph, const Knowledge& known) {
  PerBridge<BestRoute> best(graph.index_limit());
  best[known.source()] = {UINT64_MAX, 0};
  std::vector<BridgeIndex> improved = {known.source()};
  std::vector<std::pair<BridgeIndex, uint64_t>> front;
  for (uint32_t hops = 1; !improved.empty(); ++hops) {
    front.clear();
    for (const BridgeIndex at : improved)
      front.emplace_back(at, best[at].value);
    improved.clear();
    for (const auto& [at, width] : front) {
      for (const Arc* link : known.LinksFrom(at)) {
        const uint64_t offer = std::min(width, link->metrics.bandwidth_bps);
        BestRoute& route = best[link->neighbour];
        if (offer <= route.value) continue;
        if (route.hops != hops && graph.willing(link->neighbour)) {
          improved.push_back(link->neighbour);
        }
        route = {offer, hops};
      }
    }
  }
  return best;
}

// `weight` is the metric to add up, or null to count hops.
PerBridge<BestRoute> LeastRoutes(const Graph& graph, const Knowledge& known,
                                 uint64_t Metrics::* weight,
                                 uint64_t floor_bps) {
  PerBridge<BestRoute> best(graph.index_limit());
  best[known.source()] = {0, 0};
  MinHeap<std::tuple<uint64_t, uint32_t, BridgeIndex>> queue;
  queue.Push({0, 0, known.source()});
  while (!queue.empty()) {
    const auto [sum, hops, at] = queue.Pop();
    if (best[at] != BestRoute{sum, hops}) continue;
    for (const Arc* link : known.LinksFrom(at)) {
      if (link->metrics.bandwidth_bps < floor_bps) continue;
      const BestRoute offer{sum + (weight ? link->metrics.*weight : 1),
                            hops + 1};
      BestRoute& route = best[link->neighbour];
      if (route.exists() && std::tie(route.value, route.hops) <=
                                std::tie(offer.value, offer.hops)) {
        continue;
      }
      route = offer;
      if (graph.willing(link->neighbour)) {
        queue.Push({offer.value, offer.hops, link->neighbour});
      }
    }
  }
  return best;
}

}  // namespace

PerBridge<BestRoute> BestRoutes(const Graph& graph, const Knowledge& known,
                                Goal goal, uint64_t floor_bps) {
  switch (goal) {
    case kWidest:
      return WidestRoutes(graph, known);
    case kFastest:
      return LeastRoutes(graph, known, &Metrics::delay_us, 0);
    case kCheapest:
      return LeastRoutes(graph, known, &Metrics::cost_milli, 0);
    case kBounded:
      return LeastRoutes(graph, known, &Metrics::delay_us, floor_bps);
    case kShortest:
      break;
  }
  return LeastRoutes(graph, known, nullptr, 0);
}

}  // namespace pontoon::study
