#include "clients/cli/tools/study/flood.h"

#include <utility>
#include <vector>

namespace pontoon::study {

FloodResult RunFlood(const Graph& graph, const Relays& relays,
                     BridgeIndex source) {
  PerBridge<uint8_t> heard(graph.index_limit());
  heard[source] = true;
  std::vector<BridgeIndex> senders = {source};
  size_t reached = 0;
  for (size_t turn = 0; turn < senders.size(); ++turn) {
    const BridgeIndex sender = senders[turn];
    for (const BridgeIndex relay : relays[sender]) {
      if (!heard[relay] && graph.willing(relay)) senders.push_back(relay);
    }
    for (const Arc& link : graph.Out(sender)) {
      if (!std::exchange(heard[link.neighbour], true)) ++reached;
    }
  }
  return {.retransmissions = senders.size() - 1, .reached = reached};
}

}  // namespace pontoon::study
