// Exact distances to a problem's target, which give the bounded search its
// lower bounds: Dijkstra's algorithm, run only as far as its questions require.
// With landmarks it heads for the source, as A* does.
#pragma once

#include "core/base/index.h"
#include "core/graph/graph.h"
#include "core/routes/distance_queue.h"
#include "core/routes/landmarks.h"
#include "core/routes/path.h"
#include "core/routes/problem.h"

namespace pontoon {

class PathTree {
 public:
  // Both references must outlive the questions that follow.
  void Start(const Graph& graph, const Problem& problem, Sum sum);

  // The least distance from `bridge` to the target, in the sum's usual Order.
  // Null if there is no path, or none that a route within the problem's bound
  // on the sum could end with.
  const Distance* From(BridgeIndex bridge) {
    if (!Settled(bridge) && !queue_.empty()) GrowTo(bridge);
    return Settled(bridge) ? &labels_.Find(bridge)->distance : nullptr;
  }

 private:
  struct Label {
    Distance distance = {kInfinity, kInfinity};
    bool settled = false;
  };

  bool Settled(BridgeIndex bridge) const {
    const Label* label = labels_.Find(bridge);
    return label != nullptr && label->settled;
  }
  void GrowTo(BridgeIndex bridge);
  void Offer(BridgeIndex bridge, Distance distance);

  const Graph* graph_ = nullptr;
  const Problem* problem_ = nullptr;
  Sum sum_ = {};
  const Landmarks* landmarks_ = nullptr;
  ScratchMap<BridgeIndex, Label> labels_;
  DistanceQueue<BridgeIndex> queue_;
};

}  // namespace pontoon
