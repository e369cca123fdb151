#include "core/routes/route_index.h"

namespace pontoon {

RouteIndex::RouteIndex(const Graph& graph) : graph_(graph) {
  compact_.Update(Graph(), graph);
}

void RouteIndex::AddLandmarks(Sum sum) {
  if (!IsIndexed(sum) || guides_[sum]) return;
  const PrunedGraph pruned(compact_, sum);
  guides_[sum] = {pruned, Landmarks(pruned)};
}

void RouteIndex::Advance(const Graph& graph, const GraphChange& change) {
  compact_.Update(graph_, graph);
  graph_ = graph;
  for (std::optional<Guide>& guide : guides_) {
    if (!guide) continue;
    guide->pruned.Update(compact_, change);
    guide->landmarks.Repair(guide->pruned, change.links);
  }
}

void RouteIndex::Tighten() {
  for (std::optional<Guide>& guide : guides_) {
    if (guide) guide->landmarks.Tighten(guide->pruned);
  }
}

}  // namespace pontoon
