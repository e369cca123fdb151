#include "tests/bench/algorithms/arena.h"

#include <algorithm>

namespace pontoon::bench {
namespace {

PeerGraph ForPeers(const Graph& graph, Heading heading) {
  PeerGraph peers{.nodes = static_cast<uint32_t>(graph.index_limit())};
  for (uint32_t node = 0; node < peers.nodes; ++node) {
    const std::span<const Arc> own = graph.Arcs(BridgeIndex{node}, heading);
    std::vector<Arc> arcs(own.begin(), own.end());
    std::ranges::stable_sort(arcs, {}, &Arc::neighbour);
    for (const auto& [neighbour, network, metrics] : arcs) {
      peers.arcs.emplace_back(node, Raw(neighbour));
      peers.fastest.push_back(Pack(metrics.delay_us, 1));
      peers.cheapest.push_back(Pack(metrics.cost_milli, metrics.delay_us));
      peers.narrowness.push_back(kNoPath - 1 - metrics.available_bps);
    }
  }
  return peers;
}

}  // namespace

Peers::Peers(const Graph& ours)
    : graph(ForPeers(ours, kOut)), reversed(ForPeers(ours, kIn)) {}

Arena::Arena(const Mesh& mesh, Workload workload)
    : original(mesh.topology), links(AllLinks(original.graph())) {
  std::ranges::sort(links);
  if (workload == Workload::kFailures)
    topology = failures.emplace(original).Start();
}

TopologyUpdate Arena::RandomChange(size_t link_count) {
  if (failures) return failures->Next(link_count);
  TopologyUpdate update;
  for (size_t i = 0; i < link_count; ++i)
    Perturb(random, original, random.Pick(links), update);
  return update;
}

std::pair<BridgeIndex, BridgeIndex> Arena::RandomEnds() {
  const auto nodes = static_cast<uint32_t>(graph().index_limit());
  while (true) {
    const auto source = static_cast<BridgeIndex>(random.Below(nodes));
    const auto target = static_cast<BridgeIndex>(
        (Raw(source) + random.Between(1, nodes - 1)) % nodes);
    if (graph().contains(source) && graph().contains(target))
      return {source, target};
  }
}

}  // namespace pontoon::bench
