#include "core/routes/path_tree.h"

#include <utility>

#include "core/routes/steps.h"

namespace pontoon {

void PathTree::Start(const Graph& graph, const Problem& problem, Sum sum) {
  graph_ = &graph;
  problem_ = &problem;
  sum_ = sum;
  landmarks_ = GuideFor(problem, sum);
  labels_.Reset(graph.index_limit());
  queue_.Clear();
  Offer(problem.target, {});
}

inline void PathTree::Offer(BridgeIndex bridge, Distance distance) {
  Label& label = labels_[bridge];
  if (!(distance < label.distance)) return;
  Distance estimate = distance;
  if (landmarks_ != nullptr)
    estimate.first += landmarks_->Between(problem_->source, bridge);
  if (estimate.first > problem_->bounds[sum_]) return;
  label.distance = distance;
  queue_.Push(estimate, bridge);
}

// Kept out of its callers, which would otherwise each get a copy in their loop.
[[gnu::flatten, gnu::noinline]] void PathTree::GrowTo(BridgeIndex bridge) {
  WithSteps(*graph_, *problem_, sum_, [&](const auto& steps) {
    while (!queue_.empty() && !Settled(bridge)) {
      const BridgeIndex next = queue_.Pop().id;
      Label& label = labels_[next];
      if (std::exchange(label.settled, true) || !steps.MayPass(next)) continue;
      steps.ForEach(next, kIn,
                    [&](BridgeIndex neighbour, uint32_t, Distance length) {
                      Offer(neighbour, label.distance + length);
                    });
    }
  });
}

}  // namespace pontoon
