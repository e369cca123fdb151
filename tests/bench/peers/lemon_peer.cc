#include <algorithm>

#include "lemon/adaptors.h"
#include "lemon/dijkstra.h"
#include "lemon/quad_heap.h"
#include "lemon/static_graph.h"
#include "tests/bench/peers/peer.h"

namespace pontoon::bench {
namespace {

using Digraph = lemon::StaticDigraph;

struct ArcWeights {
  using Key = Digraph::Arc;
  using Value = uint64_t;
  Value operator[](Key arc) const { return values[Digraph::index(arc)]; }

  const uint64_t* values = nullptr;
};

struct WideEnoughArc {
  using Key = Digraph::Arc;
  using Value = bool;
  Value operator[](Key arc) const {
    return narrowness[Digraph::index(arc)] <= most;
  }

  const uint64_t* narrowness = nullptr;
  uint64_t most = 0;
};

struct Bottleneck : lemon::DijkstraDefaultOperationTraits<uint64_t> {
  static uint64_t plus(uint64_t a, uint64_t b) { return std::max(a, b); }
};

template <typename G, typename Operations>
struct Traits : lemon::DijkstraDefaultTraits<G, ArcWeights> {
  using OperationTraits = Operations;
  using HeapCrossRef = typename G::template NodeMap<int>;
  using Heap = lemon::QuadHeap<uint64_t, HeapCrossRef>;
  static Heap* createHeap(HeapCrossRef& places) { return new Heap(places); }
};

template <typename G,
          typename Operations = lemon::DijkstraDefaultOperationTraits<uint64_t>>
using Dijkstra = lemon::Dijkstra<G, ArcWeights, Traits<G, Operations>>;

class Lemon final : public Peer {
 public:
  explicit Lemon(const PeerGraph& graph)
      : graph_(graph), wide_enough_{graph.narrowness.data()} {
    const std::vector<std::pair<int, int>> arcs(graph.arcs.begin(),
                                                graph.arcs.end());
    rows_.build(static_cast<int>(graph.nodes), arcs.begin(), arcs.end());
  }

  uint64_t Shortest(uint32_t source, uint32_t target,
                    Weights weights) override {
    return Search(shortest_, source, target, graph_.*weights);
  }

  std::pair<uint64_t, uint64_t> Widest(uint32_t source,
                                       uint32_t target) override {
    wide_enough_.most = Search(widest_, source, target, graph_.narrowness);
    if (wide_enough_.most == kNoPath) return {kNoPath, kNoPath};
    return {wide_enough_.most,
            Search(fastest_wide_, source, target, graph_.fastest)};
  }

 private:
  using Wide = lemon::FilterArcs<const Digraph, WideEnoughArc>;

  template <typename Algorithm>
  uint64_t Search(Algorithm& search, uint32_t source, uint32_t target,
                  const std::vector<uint64_t>& weights) {
    weights_.values = weights.data();
    const Digraph::Node end = Digraph::node(static_cast<int>(target));
    return search.run(Digraph::node(static_cast<int>(source)), end)
               ? search.dist(end)
               : kNoPath;
  }

  const PeerGraph& graph_;
  Digraph rows_;
  ArcWeights weights_;
  WideEnoughArc wide_enough_;
  Wide wide_{rows_, wide_enough_};
  Dijkstra<Digraph> shortest_{rows_, weights_};
  Dijkstra<Digraph, Bottleneck> widest_{rows_, weights_};
  Dijkstra<Wide> fastest_wide_{wide_, weights_};
};

}  // namespace

std::unique_ptr<Peer> MakeLemonPeer(const PeerGraph& graph) {
  return std::make_unique<Lemon>(graph);
}

}  // namespace pontoon::bench
