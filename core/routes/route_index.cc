#include "core/routes/route_index.h"

#include <algorithm>

#include "core/base/sorted.h"

namespace pontoon {

namespace {

// Whether going by way of `middle`, and then `rest` further, beats some arc to
// `end`.
bool DetourWins(std::span<const SlimArc> arcs, Sum sum, BridgeIndex middle,
                uint64_t rest, BridgeIndex end) {
  uint64_t first = kInfinity;
  uint64_t direct = 0;
  for (const SlimArc& arc : arcs) {
    if (arc.neighbour == middle)
      first = std::min(first, Weight(arc.metrics, sum));
    if (arc.neighbour == end)
      direct = std::max(direct, Weight(arc.metrics, sum));
  }
  return first + rest < direct;
}

}  // namespace

RouteIndex::RouteIndex(const Graph& graph) : graph_(graph) {
  slim_.Update(Graph(), graph);
}

void RouteIndex::AddLandmarks(Sum sum) {
  if (sum == kLoss || guides_[sum]) return;
  SlimGraph sieved;
  sieved.Sieve(slim_, sum, graph_.Bridges());
  guides_[sum] = {sieved, Landmarks(sieved, sum)};
}

// The bridges whose arcs changed, or whose detours did: the neighbours of a
// changed bridge, and those that had a winning detour over a link that got
// worse.
std::vector<BridgeIndex> RouteIndex::Resieved(const GraphChange& change,
                                              Sum sum) const {
  std::vector<BridgeIndex> bridges = change.bridges;
  for (const BridgeIndex bridge : change.bridges) {
    for (const SlimArc& arc : slim_.Out(bridge))
      bridges.push_back(arc.neighbour);
  }
  for (const LinkChange& changed : change.links) {
    const LinkIndex& link = changed.link;
    bridges.insert(bridges.end(), {link.source, link.target});
    // A detour that got no worse still stands.
    if (!changed.before ||
        (changed.after &&
         Weight(*changed.after, sum) <= Weight(*changed.before, sum))) {
      continue;
    }
    const uint64_t was = Weight(SlimGraph::Slim(*changed.before), sum);
    const BridgeIndex fewer =
        std::min(link.source, link.target, [&](auto a, auto b) {
          return slim_.Out(a).size() < slim_.Out(b).size();
        });
    for (const SlimArc& arc : slim_.Out(fewer)) {
      const BridgeIndex corner = arc.neighbour;
      if (slim_.Out(corner).size() <= SlimGraph::kMostSievedDegree &&
          (DetourWins(slim_.Out(corner), sum, link.source, was, link.target) ||
           DetourWins(slim_.In(corner), sum, link.target, was, link.source))) {
        bridges.push_back(corner);
      }
    }
  }
  SortUnique(bridges);
  return bridges;
}

void RouteIndex::Advance(const Graph& graph, const GraphChange& change) {
  slim_.Update(graph_, graph);
  graph_ = graph;
  for (const Sum sum : kAllSums) {
    if (!guides_[sum]) continue;
    auto& [sieved, landmarks] = *guides_[sum];
    sieved.Sieve(slim_, sum, Resieved(change, sum));
    landmarks.Repair(sieved, change.links);
  }
}

void RouteIndex::Tighten() {
  for (std::optional<Guide>& guide : guides_) {
    if (guide) guide->landmarks.Tighten(guide->sieved);
  }
}

}  // namespace pontoon
