// What makes searches of one graph fast, and changes none of their answers but
// the choice among equals. A RouteIndex is a value, and copies are cheap.
#pragma once

#include <array>
#include <optional>

#include "core/graph/graph_change.h"
#include "core/routes/landmarks.h"
#include "core/routes/sieved_graph.h"
#include "core/routes/slim_graph.h"

namespace pontoon {

class RouteIndex {
 public:
  explicit RouteIndex(const Graph& graph);

  const Graph& graph() const { return graph_; }
  const SlimGraph& slim() const { return slim_; }
  // Both are null until AddLandmarks.
  const SievedGraph* sieved(Sum sum) const {
    return guides_[sum] ? &guides_[sum]->sieved : nullptr;
  }
  const Landmarks* landmarks(Sum sum) const {
    return guides_[sum] ? &guides_[sum]->landmarks : nullptr;
  }

  // Does nothing if the sum has them, or is not one that IsIndexed.
  void AddLandmarks(Sum sum);
  // `change` leads from graph() to `graph`, and is no renumbering.
  void Advance(const Graph& graph, const GraphChange& change);
  // See Landmarks::Tighten.
  void Tighten();

 private:
  struct Guide {
    SievedGraph sieved;
    Landmarks landmarks;
  };

  Graph graph_;
  SlimGraph slim_;
  std::array<std::optional<Guide>, kAllSums.size()> guides_;
};

}  // namespace pontoon
