// One mesh as it changes, and the peers' copies of it.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/base/random.h"
#include "tests/bench/algorithms/algorithms.h"
#include "tests/bench/algorithms/failures.h"
#include "tests/bench/meshes.h"
#include "tests/bench/peers/peer.h"

namespace pontoon::bench {

// Of one revision. Every bridge is willing, since they know no willingness.
struct Peers {
  explicit Peers(const Graph& ours);
  Peers(const Peers&) = delete;
  Peers& operator=(const Peers&) = delete;

  const PeerGraph graph;
  const PeerGraph reversed;
  const std::unique_ptr<BoostPeer> boost = MakeBoostPeer(graph);
  const std::unique_ptr<BoostPeer> boost_reversed = MakeBoostPeer(reversed);
  const std::unique_ptr<Peer> lemon = MakeLemonPeer(graph);
  const std::unique_ptr<Peer> bidirectional =
      MakeBidirectionalPeer(graph, reversed);
};

struct Arena {
  Arena(const Mesh& mesh, Workload workload);
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;

  const Graph& graph() const { return topology.graph(); }
  TopologyUpdate RandomChange(size_t link_count);
  // Two different bridges.
  std::pair<BridgeIndex, BridgeIndex> RandomEnds();

  const Topology original;
  Topology topology = original;
  Random random{1};
  // Of the original.
  std::vector<LinkIndex> links;
  std::optional<Failures> failures;
};

}  // namespace pontoon::bench
