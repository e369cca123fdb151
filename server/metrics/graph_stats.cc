#include "server/metrics/graph_stats.h"

#include <algorithm>
#include <set>
#include <utility>
#include <vector>

#include "core/backbone/stable.h"

namespace pontoon::server {
namespace {

constexpr size_t kLeastSampled = 16;
constexpr size_t kMostSampled = 1'000;
// Choosing a bridge's relays looks at each of its two-hop routes.
constexpr size_t kTwoHopRoutesSampled = 2'000'000;
// Nothing interrupts the making of a backbone, so this bounds how long a
// shutdown can wait for it.
constexpr size_t kMostArcsForBackbone = 250'000;

std::vector<BridgeIndex> PresentBridges(const Graph& graph) {
  std::vector<BridgeIndex> present;
  present.reserve(graph.bridge_count());
  for (uint32_t i = 0; i < graph.index_limit(); ++i) {
    if (graph.contains(BridgeIndex{i})) present.push_back(BridgeIndex{i});
  }
  return present;
}

std::vector<BridgeIndex> SampleBridges(const Graph& graph) {
  const std::vector<BridgeIndex> all = PresentBridges(graph);
  if (all.empty()) return {};
  size_t two_hop_routes = 0;
  for (const BridgeIndex bridge : all) {
    two_hop_routes += graph.Out(bridge).size() * graph.Out(bridge).size();
  }
  const size_t affordable =
      kTwoHopRoutesSampled / (1 + two_hop_routes / all.size());
  std::vector<BridgeIndex> sample(std::min(
      all.size(), std::clamp(affordable, kLeastSampled, kMostSampled)));
  for (size_t i = 0; i < sample.size(); ++i) {
    sample[i] = all[i * all.size() / sample.size()];
  }
  return sample;
}

RelaySetSizes MeasureRelaySets(const Graph& graph, RelayAlgorithm algorithm,
                               const std::vector<BridgeIndex>& sample,
                               const std::stop_token& stop) {
  RelaySets sets(graph, algorithm);
  size_t total = 0;
  size_t largest = 0;
  for (const BridgeIndex bridge : sample) {
    if (stop.stop_requested()) break;
    const size_t size = sets.Relays(bridge).size();
    total += size;
    largest = std::max(largest, size);
  }
  if (sample.empty()) return {};
  return {static_cast<double>(total) / static_cast<double>(sample.size()),
          largest};
}

}  // namespace

Parts FindParts(const Graph& graph) {
  Parts parts;
  // The last part that reached each bridge, counted from 1.
  PerBridge<size_t> part_of(graph.index_limit());
  std::vector<BridgeIndex> members;
  const auto flood = [&](BridgeIndex start) {
    part_of[start] = ++parts.count;
    members = {start};
    for (size_t i = 0; i < members.size(); ++i) {
      if (i > 0 && !graph.willing(members[i])) continue;
      for (const Arc& arc : graph.Out(members[i])) {
        if (std::exchange(part_of[arc.neighbour], parts.count) != parts.count) {
          members.push_back(arc.neighbour);
        }
      }
    }
    parts.largest = std::max(parts.largest, members.size());
    if (members.size() == 1) ++parts.isolated;
  };
  const std::vector<BridgeIndex> bridges = PresentBridges(graph);
  for (const bool willing : {true, false}) {
    for (const BridgeIndex bridge : bridges) {
      if (graph.willing(bridge) == willing && part_of[bridge] == 0)
        flood(bridge);
    }
  }
  return parts;
}

GraphStats ComputeGraphStats(const Graph& graph, const DispatchStats& figures,
                             const std::stop_token& stop) {
  GraphStats stats{FindParts(graph)};
  const std::vector<BridgeIndex> sample = SampleBridges(graph);
  std::set<RelayAlgorithm> algorithms = figures.relay_algorithms;
  algorithms.insert(RelayAlgorithm::kMpr);
  for (const RelayAlgorithm algorithm : algorithms) {
    stats.relay_sets[algorithm] =
        MeasureRelaySets(graph, algorithm, sample, stop);
  }
  if (!figures.backbone_size && graph.arc_count() <= kMostArcsForBackbone &&
      !stop.stop_requested()) {
    stats.backbone_size =
        StableBackbone().Update(graph, {.renumbered = true}).size();
  }
  return stats;
}

}  // namespace pontoon::server
