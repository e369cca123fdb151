// Dijkstra's algorithm from both ends, as a textbook has it, with no index.
#include <algorithm>
#include <array>
#include <functional>

#include "tests/bench/peers/peer.h"

namespace pontoon::bench {
namespace {

// One of the two searches.
struct Side {
  explicit Side(const PeerGraph& arcs)
      : graph(arcs),
        first_arc(arcs.nodes + 1),
        distances(arcs.nodes, kNoPath),
        parents(arcs.nodes) {
    for (const auto& [source, target] : graph.arcs) {
      ++first_arc[source + 1];
      heads.push_back(target);
    }
    for (uint32_t i = 0; i < graph.nodes; ++i) first_arc[i + 1] += first_arc[i];
  }

  void Start(uint32_t node) {
    for (const uint32_t each : touched) distances[each] = kNoPath;
    touched.clear();
    queue.clear();
    Reach(node, 0, node);
  }
  void Reach(uint32_t node, uint64_t distance, uint32_t parent) {
    if (distances[node] == kNoPath) touched.push_back(node);
    distances[node] = distance;
    parents[node] = parent;
    queue.emplace_back(distance, node);
    std::push_heap(queue.begin(), queue.end(), Later());
  }
  std::pair<uint64_t, uint32_t> Pop() {
    std::pop_heap(queue.begin(), queue.end(), Later());
    const auto least = queue.back();
    queue.pop_back();
    return least;
  }

  struct Later {
    template <typename Item>
    bool operator()(const Item& a, const Item& b) const {
      return a.first > b.first;
    }
  };

  const PeerGraph& graph;
  std::vector<uint32_t> first_arc;
  std::vector<uint32_t> heads;
  std::vector<uint64_t> distances;
  std::vector<uint32_t> parents;
  std::vector<uint32_t> touched;
  std::vector<std::pair<uint64_t, uint32_t>> queue;
};

class Bidirectional final : public Peer {
 public:
  Bidirectional(const PeerGraph& graph, const PeerGraph& reversed)
      : sides_{Side(graph), Side(reversed)} {}

  uint64_t Shortest(uint32_t source, uint32_t target,
                    Weights weights) override {
    return Search(source, target, weights, std::plus<>(),
                  [](const PeerGraph&, uint32_t) { return true; });
  }

  std::pair<uint64_t, uint64_t> Widest(uint32_t source,
                                       uint32_t target) override {
    const uint64_t most = Search(
        source, target, &PeerGraph::narrowness,
        [](uint64_t a, uint64_t b) { return std::max(a, b); },
        [](const PeerGraph&, uint32_t) { return true; });
    if (most == kNoPath) return {kNoPath, kNoPath};
    return {most, Search(source, target, &PeerGraph::fastest, std::plus<>(),
                         [most](const PeerGraph& graph, uint32_t arc) {
                           return graph.narrowness[arc] <= most;
                         })};
  }

 private:
  template <typename Combine, typename Usable>
  uint64_t Search(uint32_t source, uint32_t target, Weights weights,
                  Combine combine, Usable usable) {
    auto& [forth, back] = sides_;
    forth.Start(source);
    back.Start(target);
    uint64_t best = kNoPath;
    while (!forth.queue.empty() && !back.queue.empty() &&
           combine(forth.queue[0].first, back.queue[0].first) < best) {
      const bool backward = back.queue.size() < forth.queue.size();
      Side& side = sides_[backward];
      const Side& other = sides_[!backward];
      const auto [distance, node] = side.Pop();
      if (distance != side.distances[node]) continue;
      const uint64_t* const weight = (side.graph.*weights).data();
      for (uint32_t arc = side.first_arc[node]; arc < side.first_arc[node + 1];
           ++arc) {
        const uint32_t head = side.heads[arc];
        const uint64_t offer = combine(distance, weight[arc]);
        if (!usable(side.graph, arc) || offer >= side.distances[head]) continue;
        side.Reach(head, offer, node);
        if (other.distances[head] != kNoPath)
          best = std::min(best, combine(offer, other.distances[head]));
      }
    }
    return best;
  }

  std::array<Side, 2> sides_;
};

}  // namespace

std::unique_ptr<Peer> MakeBidirectionalPeer(const PeerGraph& graph,
                                            const PeerGraph& reversed) {
  return std::make_unique<Bidirectional>(graph, reversed);
}

}  // namespace pontoon::bench
