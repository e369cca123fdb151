// What makes searches of one graph fast, and changes none of their answers but
// the choice among equals. A RouteIndex is a value, and copies are cheap.
#pragma once

#include <array>
#include <optional>

#include "core/graph/graph_change.h"
#include "core/routes/compact_graph.h"
#include "core/routes/landmarks.h"
#include "core/routes/pruned_graph.h"

namespace pontoon {

class RouteIndex {
 public:
  explicit RouteIndex(const Graph& graph);

  const Graph& graph() const { return graph_; }
  const CompactGraph& compact() const { return compact_; }
  // Both are null until AddLandmarks.
  const PrunedGraph* pruned(Sum sum) const {
    return guides_[sum] ? &guides_[sum]->pruned : nullptr;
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
    PrunedGraph pruned;
    Landmarks landmarks;
  };

  Graph graph_;
  CompactGraph compact_;
  std::array<std::optional<Guide>, kAllSums.size()> guides_;
};

}  // namespace pontoon
