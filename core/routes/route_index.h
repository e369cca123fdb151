// What makes searches of one graph fast, and changes none of their answers but
// the choice among equals. A RouteIndex is a value, and copies are cheap.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "core/graph/graph_change.h"
#include "core/routes/landmarks.h"
#include "core/routes/slim_graph.h"

namespace pontoon {

class RouteIndex {
 public:
  explicit RouteIndex(const Graph& graph);

  const Graph& graph() const { return graph_; }
  const SlimGraph& slim() const { return slim_; }
  // For a search in `sum` with no floor and nothing to avoid.
  const SlimGraph& sieved(Sum sum) const {
    return guides_[sum] ? guides_[sum]->sieved : slim_;
  }
  // Null if the sum has none.
  const Landmarks* landmarks(Sum sum) const {
    return guides_[sum] ? &guides_[sum]->landmarks : nullptr;
  }

  // Does nothing if the sum has them, or is loss, which is zero on most links.
  void AddLandmarks(Sum sum);
  // `change` leads from graph() to `graph`, and is no renumbering.
  void Advance(const Graph& graph, const GraphChange& change);
  // See Landmarks::Tighten.
  void Tighten();

 private:
  struct Guide {
    SlimGraph sieved;
    Landmarks landmarks;
  };

  std::vector<BridgeIndex> Resieved(const GraphChange& change, Sum sum) const;

  Graph graph_;
  SlimGraph slim_;
  std::array<std::optional<Guide>, kAllSums.size()> guides_;
};

}  // namespace pontoon
