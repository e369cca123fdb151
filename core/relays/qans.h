// The QoS advertised neighbour set (Moraru and Simplot-Ryl): enough relays for
// every source to know a widest, or a fastest, route to everyone.
//
// First the graph loses each link that a triangle makes needless (algorithms 1
// and 4). In what is left, a bridge finds the best providers of each two-hop
// neighbour (algorithms 2 and 5) and covers those greedily (algorithm 3).
#pragma once

#include <optional>
#include <vector>

#include "core/graph/graph.h"
#include "core/relays/neighbourhood.h"

namespace pontoon {

class Qans {
 public:
  explicit Qans(QosMetric metric) : metric_(metric) {}

  // In order of id. Reduced links are remembered from call to call.
  std::vector<BridgeIndex> Select(const Graph& graph, BridgeIndex bridge,
                                  Neighbourhood& around);

  // Call when the bridge is a corner of a triangle or an end of a link that
  // changed. Returns the bridges whose selection may differ through its links:
  // mostly none, since most links are needless before and after.
  std::vector<BridgeIndex> Review(const Graph& graph, BridgeIndex bridge);

 private:
  const std::vector<SymmetricLink>& Reduced(const Graph& graph,
                                            BridgeIndex bridge);
  bool IsNeedless(const Graph& graph, BridgeIndex from,
                  const SymmetricLink& link);
  uint64_t InSeries(uint64_t a, uint64_t b) const;

  QosMetric metric_;
  PerBridge<std::optional<std::vector<SymmetricLink>>> reduced_;
  // While a bridge is reduced: the penalty of its link to each neighbour.
  ScratchMap<BridgeIndex, uint64_t> direct_;
  std::vector<SymmetricLink> far_links_;
  // While a bridge selects: the least penalty to each bridge within two hops.
  struct Best {
    uint64_t penalty = UINT64_MAX;
    bool direct = false;
  };
  ScratchMap<BridgeIndex, Best> best_;
};

}  // namespace pontoon
