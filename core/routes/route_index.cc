#include "core/routes/route_index.h"

namespace pontoon {

RouteIndex::RouteIndex(const Graph& graph) : graph_(graph) {
  slim_.Update(Graph(), graph);
}

void RouteIndex::AddLandmarks(Sum sum) {
  if (!IsIndexed(sum) || guides_[sum]) return;
  const SievedGraph sieved(slim_, sum);
  guides_[sum] = {sieved, Landmarks(sieved)};
}

void RouteIndex::Advance(const Graph& graph, const GraphChange& change) {
  slim_.Update(graph_, graph);
  graph_ = graph;
  for (std::optional<Guide>& guide : guides_) {
    if (!guide) continue;
    guide->sieved.Update(slim_, change);
    guide->landmarks.Repair(guide->sieved, change.links);
  }
}

void RouteIndex::Tighten() {
  for (std::optional<Guide>& guide : guides_) {
    if (guide) guide->landmarks.Tighten(guide->sieved);
  }
}

}  // namespace pontoon
