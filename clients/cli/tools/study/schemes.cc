#include "clients/cli/tools/study/schemes.h"

#include <utility>

#include "core/backbone/iolsr.h"
#include "core/backbone/stable.h"
#include "core/relays/relay_sets.h"

namespace pontoon::study {
namespace {

template <typename Choose>
Relays ForEachBridge(const Graph& graph, Choose choose) {
  Relays relays(graph.index_limit());
  for (const BridgeIndex bridge : graph.Bridges()) {
    relays[bridge] = choose(bridge);
  }
  return relays;
}

Relays Selected(const Graph& graph, RelayAlgorithm algorithm) {
  RelaySets sets(graph, algorithm);
  return ForEachBridge(graph,
                       [&](BridgeIndex bridge) { return sets.Relays(bridge); });
}

Relays MprqAsPrinted(const Graph& graph) {
  Mprq mprq;
  Neighbourhood around;
  return ForEachBridge(graph, [&](BridgeIndex bridge) {
    return mprq.Select(graph, bridge, around, Mprq::Reach::kStrictTwoHopOnly);
  });
}

Relays NeighboursAmong(const Graph& graph,
                       const std::vector<BridgeIndex>& members) {
  Relays relays(graph.index_limit());
  for (const BridgeIndex member : members) {
    for (const BridgeIndex neighbour : graph.Neighbours(member)) {
      relays[neighbour].push_back(member);
    }
  }
  return relays;
}

}  // namespace

Relays ChooseRelays(const Graph& graph, Rule rule) {
  switch (rule) {
    case Rule::kMpr:
      return Selected(graph, RelayAlgorithm::kMpr);
    case Rule::kQosMprBandwidth:
      return Selected(graph, RelayAlgorithm::kQosMprBandwidth);
    case Rule::kQosMprDelay:
      return Selected(graph, RelayAlgorithm::kQosMprDelay);
    case Rule::kQansBandwidth:
      return Selected(graph, RelayAlgorithm::kQansBandwidth);
    case Rule::kQansDelay:
      return Selected(graph, RelayAlgorithm::kQansDelay);
    case Rule::kMprq:
      return Selected(graph, RelayAlgorithm::kMprq);
    case Rule::kMprqAsPrinted:
      return MprqAsPrinted(graph);
    case Rule::kMprqPareto:
      return Selected(graph, RelayAlgorithm::kMprqPareto);
    case Rule::kIolsrBackbone:
      return NeighboursAmong(graph, IolsrBackbone(graph));
    case Rule::kStableBackbone:
      // The first update returns every member.
      return NeighboursAmong(graph, StableBackbone().Update(graph, {}));
    case Rule::kEveryNeighbour:
      break;
  }
  return NeighboursAmong(graph, graph.Bridges());
}

size_t BackboneSize(const Graph& graph, const Relays& relays) {
  PerBridge<uint8_t> counted(graph.index_limit());
  size_t size = 0;
  for (const BridgeIndex bridge : graph.Bridges()) {
    for (const BridgeIndex relay : relays[bridge]) {
      if (graph.willing(relay) && !std::exchange(counted[relay], true)) ++size;
    }
  }
  return size;
}

}  // namespace pontoon::study
