// The relay sets of a mesh under one algorithm. Each is computed when first
// asked for, and kept until something near its bridge changes.
#pragma once

#include <optional>
#include <vector>

#include "core/graph/graph.h"
#include "core/graph/graph_change.h"
#include "core/relays/mprq.h"
#include "core/relays/neighbourhood.h"
#include "core/relays/qans.h"

namespace pontoon {

// As in relay.proto.
enum class RelayAlgorithm {
  kMpr,
  kQosMprBandwidth,
  kQosMprDelay,
  kQansBandwidth,
  kQansDelay,
  kMprq,
  kMprqPareto,
};

class RelaySets {
 public:
  RelaySets(Graph graph, RelayAlgorithm algorithm);

  // The neighbours that `bridge` chooses, and those that choose it, in order of
  // id. The reference holds until the next Update.
  const std::vector<BridgeIndex>& Relays(BridgeIndex bridge);
  std::vector<BridgeIndex> Selectors(BridgeIndex bridge);

  // `change` leads to `graph` and is no renumbering. Returns the bridges whose
  // relays may have changed. Selectors may have changed for those and for their
  // neighbours.
  std::vector<BridgeIndex> Update(Graph graph, const GraphChange& change);

 private:
  std::vector<BridgeIndex> Select(BridgeIndex bridge);
  bool Matters(const LinkChange& link) const;
  void FindEpicentre(const GraphChange& change);

  Graph graph_;
  RelayAlgorithm algorithm_;
  PerBridge<std::optional<std::vector<BridgeIndex>>> relays_;
  Neighbourhood around_;
  std::optional<Qans> qans_;
  Mprq mprq_;
  ScratchMap<BridgeIndex, bool> seen_;
  ScratchSet<BridgeIndex> centre_;
  ScratchSet<BridgeIndex> stale_;
};

}  // namespace pontoon
