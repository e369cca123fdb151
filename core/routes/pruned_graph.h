// The arcs that a best path in one sum may have: all but those that two hops
// through a willing bridge strictly beat, which on a radio mesh is half of
// them. It does not serve where a floor or an avoid list may bar the detour.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/graph/graph_change.h"
#include "core/routes/arc_rows.h"
#include "core/routes/compact_graph.h"

namespace pontoon {

struct PrunedArc {
  BridgeIndex neighbour;
  // Among the bridge's arcs in the Graph.
  uint32_t position;
  // In the sum's usual Order. Both saturate.
  uint32_t first;
  uint32_t second;
};

class PrunedGraph : public ArcRows<PrunedArc> {
 public:
  // The sum is not loss.
  PrunedGraph(const CompactGraph& whole, Sum sum);

  // `change` leads to `whole`.
  void Update(const CompactGraph& whole, const GraphChange& change);

  Sum sum() const { return sum_; }
  // Before sieving.
  size_t arc_count() const { return arc_count_; }

 private:
  std::vector<BridgeIndex> Affected(const CompactGraph& whole,
                                    const GraphChange& change) const;
  void Prune(const CompactGraph& whole, std::span<const BridgeIndex> bridges);

  Sum sum_;
  size_t arc_count_ = 0;
};

}  // namespace pontoon
