// The steps that a problem allows from each bridge, read from the smallest copy
// of the arcs that has them all.
//
// Each kind of Steps has the functions of GraphSteps.
#pragma once

#include <cstdint>
#include <span>
#include <type_traits>

#include "core/base/prefetch.h"
#include "core/routes/problem.h"
#include "core/routes/route_index.h"

namespace pontoon {

class GraphSteps {
 public:
  GraphSteps(const Graph& graph, const Problem& problem, Order order)
      : graph_(graph), problem_(problem), order_(order) {}

  // Calls visit(neighbour, position, length). The position is that of the arc
  // in the Graph.
  template <typename Visit>
  void ForEach(BridgeIndex bridge, Heading heading, Visit visit) const {
    const std::span<const Arc> arcs = graph_.Arcs(bridge, heading);
    for (uint32_t i = 0; i < arcs.size(); ++i) {
      if (problem_.MayUse(arcs[i]))
        visit(arcs[i].neighbour, i, Length(arcs[i].metrics, order_));
    }
  }
  // Whether a path may go through the bridge, or end there.
  bool MayPass(BridgeIndex bridge) const {
    return MayPass(bridge, graph_.willing(bridge));
  }
  // Starts loading what MayPass and PrefetchArcs read.
  void PrefetchRow(BridgeIndex) const {}
  // Starts loading what ForEach reads.
  void PrefetchArcs(BridgeIndex bridge, Heading heading) const {
    Prefetch(graph_.Arcs(bridge, heading).data());
  }

 protected:
  bool MayPass(BridgeIndex bridge, bool willing) const {
    return (willing && !problem_.avoided.Lists(bridge)) ||
           bridge == problem_.source || bridge == problem_.target;
  }

  const Graph& graph_;
  const Problem& problem_;
  const Order order_;
};

// Turns to the Graph for a bridge whose metrics did not fit.
template <typename CompactArc>
class CompactSteps : GraphSteps {
 public:
  CompactSteps(const GraphSteps& plain, const ArcRows<CompactArc>& rows)
      : GraphSteps(plain), rows_(rows) {}

  template <typename Visit>
  void ForEach(BridgeIndex bridge, Heading heading, Visit visit) const {
    if (!rows_.row(bridge).exact) [[unlikely]] {
      GraphSteps::ForEach(bridge, heading, visit);
      return;
    }
    for (const CompactArc& arc : rows_.Arcs(bridge, heading)) {
      if constexpr (kPruned) {
        visit(arc.neighbour, arc.position, {arc.first, arc.second});
      } else {
        if (arc.metrics.available_bps < problem_.min_bandwidth_bps) return;
        visit(arc.neighbour, arc.position, Length(arc.metrics, order_));
      }
    }
  }
  bool MayPass(BridgeIndex bridge) const {
    return GraphSteps::MayPass(bridge, rows_.row(bridge).willing);
  }
  void PrefetchRow(BridgeIndex bridge) const { Prefetch(&rows_.row(bridge)); }
  // Most rows have few arcs left, after pruning or above a floor.
  void PrefetchArcs(BridgeIndex bridge, Heading heading) const {
    Prefetch<3>(rows_.Arcs(bridge, heading).data());
  }

 private:
  static constexpr bool kPruned = std::is_same_v<CompactArc, PrunedArc>;

  const ArcRows<CompactArc>& rows_;
};

// Calls use(steps), with lengths in the usual Order of `sum`.
template <typename Use>
void WithSteps(const Graph& graph, const Problem& problem, Sum sum, Use use) {
  const GraphSteps plain(graph, problem, OrderOf(sum));
  const RouteIndex* index = problem.index;
  if (index == nullptr || !IsIndexed(sum) ||
      !problem.avoided.networks.empty()) {
    use(plain);
  } else if (index->pruned(sum) != nullptr && problem.min_bandwidth_bps == 0 &&
             problem.avoided.empty()) {
    use(CompactSteps<PrunedArc>(plain, *index->pruned(sum)));
  } else {
    use(CompactSteps<NarrowArc>(plain, index->compact()));
  }
}

// Null if there are none. A widest route winds so much that landmarks, which
// count every link, are no guide to it.
inline const Landmarks* GuideFor(const Problem& problem, Sum sum) {
  if (problem.index == nullptr || problem.objective == Objective::kWidest)
    return nullptr;
  return problem.index->landmarks(sum);
}

}  // namespace pontoon
