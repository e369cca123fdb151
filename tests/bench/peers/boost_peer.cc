#include <algorithm>

#include "boost/graph/compressed_sparse_row_graph.hpp"
#include "boost/graph/dijkstra_shortest_paths_no_color_map.hpp"
#include "boost/graph/filtered_graph.hpp"
#include "boost/graph/r_c_shortest_paths.hpp"
#include "tests/bench/peers/peer.h"

namespace pontoon::bench {
namespace {

using Rows =
    boost::compressed_sparse_row_graph<boost::bidirectionalS,
                                       boost::no_property, boost::no_property,
                                       boost::no_property, uint32_t, uint32_t>;
using RowEdge = Rows::edge_descriptor;

constexpr auto kNarrower = [](uint64_t a, uint64_t b) {
  return std::max(a, b);
};

struct Arrived {};

// Throwing is Boost.Graph's way out of a search.
struct Visitor : boost::default_dijkstra_visitor {
  template <typename G>
  void discover_vertex(uint32_t node, const G&) const {
    touched->push_back(node);
  }
  template <typename G>
  void examine_vertex(uint32_t node, const G&) const {
    if (node == target) throw Arrived();
  }

  uint32_t target;
  std::vector<uint32_t>* touched;
};

struct WideEnoughEdge {
  bool operator()(const RowEdge& edge) const {
    return narrowness[edge.idx] <= most;
  }

  const uint64_t* narrowness;
  uint64_t most;
};

// Pack(cost, delay) is itself the label: its order is the order of the queue.
uint32_t DelayOf(uint64_t label) { return static_cast<uint32_t>(label); }

// Stops at the first label that reaches the target, which is the best.
struct FirstArrival : boost::default_r_c_shortest_paths_visitor {
  template <typename Label, typename G>
  void on_label_popped(const Label& label, const G&) const {
    if (label.resident_vertex == target && *best == kNoPath) {
      *best = label.cumulated_resource_consumption;
    }
  }
  template <typename Queue, typename G>
  bool on_enter_loop(const Queue&, const G&) const {
    return *best == kNoPath;
  }

  uint32_t target;
  uint64_t* best;
};

class Boost final : public BoostPeer {
 public:
  explicit Boost(const PeerGraph& graph)
      : graph_(graph),
        rows_(boost::edges_are_unsorted_multi_pass, graph.arcs.begin(),
              graph.arcs.end(), graph.nodes),
        distances_(graph.nodes, kNoPath),
        parents_(graph.nodes) {}

  uint64_t Shortest(uint32_t source, uint32_t target,
                    Weights weights) override {
    Search(rows_, source, target, graph_.*weights, std::plus<>());
    return distances_[target];
  }

  std::pair<uint64_t, uint64_t> Widest(uint32_t source,
                                       uint32_t target) override {
    Search(rows_, source, target, graph_.narrowness, kNarrower);
    const uint64_t narrowness = distances_[target];
    if (narrowness == kNoPath) return {kNoPath, kNoPath};
    Search(boost::make_filtered_graph(
               rows_, WideEnoughEdge{graph_.narrowness.data(), narrowness}),
           source, target, graph_.fastest, std::plus<>());
    return {narrowness, distances_[target]};
  }

  const std::vector<uint64_t>& FastestFrom(uint32_t source) override {
    Search(rows_, source, graph_.nodes, graph_.fastest, std::plus<>());
    return distances_;
  }

  const std::vector<uint64_t>& WidthsFrom(uint32_t source) override {
    Search(rows_, source, graph_.nodes, graph_.narrowness, kNarrower);
    return distances_;
  }

  const std::vector<uint64_t>& CheapestFrom(uint32_t source) override {
    Search(rows_, source, graph_.nodes, graph_.cheapest, std::plus<>());
    return distances_;
  }

  uint64_t CheapestWithin(uint32_t source, uint32_t target, uint64_t max_delay,
                          BoostPeer* reversed) override {
    if (reversed == nullptr) {
      return Constrained(
          source, target, 0,
          [&](const Rows&, uint64_t& next, uint64_t label, RowEdge edge) {
            next = label + graph_.cheapest[edge.idx];
            return DelayOf(next) <= max_delay;
          });
    }
    const std::vector<uint64_t> delays = reversed->FastestFrom(target);
    const std::vector<uint64_t>& costs = reversed->CheapestFrom(target);
    const auto cost_left = [&](uint32_t node) {
      return Pack(costs[node] >> 32, 0);
    };
    return Constrained(
        source, target, cost_left(source),
        [&](const Rows& rows, uint64_t& next, uint64_t label, RowEdge edge) {
          const uint32_t head = boost::target(edge, rows);
          next = label + graph_.cheapest[edge.idx] + cost_left(head) -
                 cost_left(edge.src);
          return DelayOf(next) + (delays[head] >> 32) <= max_delay;
        });
  }

 private:
  template <typename Extend>
  uint64_t Constrained(uint32_t source, uint32_t target, uint64_t first_label,
                       Extend extend) {
    const auto dominates = [](uint64_t a, uint64_t b) {
      return a <= b && DelayOf(a) <= DelayOf(b);
    };
    std::vector<std::vector<RowEdge>> paths;
    std::vector<uint64_t> labels;
    uint64_t best = kNoPath;
    boost::r_c_shortest_paths(rows_, get(boost::vertex_index, rows_),
                              get(boost::edge_index, rows_), source, target,
                              paths, labels, first_label, extend, dominates,
                              boost::default_r_c_shortest_paths_allocator(),
                              FirstArrival{{}, target, &best});
    return best;
  }

  template <typename G, typename Combine>
  void Search(const G& graph, uint32_t source, uint32_t target,
              const std::vector<uint64_t>& weights, Combine combine) {
    for (const uint32_t node : touched_) distances_[node] = kNoPath;
    touched_.clear();
    distances_[source] = 0;
    try {
      boost::dijkstra_shortest_paths_no_color_map_no_init(
          graph, source, parents_.data(), distances_.data(),
          boost::make_iterator_property_map(weights.data(),
                                            get(boost::edge_index, rows_)),
          get(boost::vertex_index, rows_), std::less<>(), combine, kNoPath,
          uint64_t{0}, Visitor{{}, target, &touched_});
    } catch (const Arrived&) {
      return;
    }
  }

  const PeerGraph& graph_;
  const Rows rows_;
  std::vector<uint64_t> distances_;
  std::vector<uint32_t> parents_;
  std::vector<uint32_t> touched_;
};

}  // namespace

std::unique_ptr<BoostPeer> MakeBoostPeer(const PeerGraph& graph) {
  return std::make_unique<Boost>(graph);
}

}  // namespace pontoon::bench
