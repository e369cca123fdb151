// The best path where no sum but the minimised one is bounded: Dijkstra's
// algorithm from both ends at once.
//
// With landmarks it is A*. The two sides must agree on what a step is worth, so
// each is guided by half the difference between the bounds to the far end and
// from its own (Ikeda's average potential).
//
// On a large mesh, each bridge that is new to the search is a wait for memory,
// which takes longer than all the arithmetic. So the search goes in rounds. It
// takes a few bridges from each queue, then relaxes all their arcs, then queues
// all that improved, and each stage starts loading what the next will read. A
// bridge that was taken too early is queued again when a better path comes, and
// then waits to be the first of a round, whose distance is final. So none is
// scanned more than twice a side.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/base/index.h"
#include "core/routes/distance_queue.h"
#include "core/routes/path.h"
#include "core/routes/problem.h"
#include "core/routes/route_index.h"

namespace pontoon {

// A workspace: reuse it from one search to the next, on one thread at a time.
class BidirectionalSearch {
 public:
  // The best in the usual Order of `sum`, if it is within the problem's bound
  // on that. Other bounds are ignored. The ends differ.
  std::optional<Path> BestPath(const Graph& graph, const Problem& problem,
                               Sum sum);

 private:
  // Labels lie in the order in which their bridges were met, so that they stay
  // in the cache however large the mesh is.
  using LabelIndex = uint32_t;

  // An arc of a labelled bridge, by its place in the Graph.
  struct Via {
    LabelIndex from;
    uint32_t position;
  };
  // The arrays go by Heading: kOut is the side that starts from the source.
  struct alignas(64) Label {
    BridgeIndex bridge;
    std::array<Distance, 2> distance = {kUnreached, kUnreached};
    std::array<Via, 2> via = {};
    std::array<bool, 2> waiting = {};
    std::array<bool, 2> ever_taken = {};
  };
  struct Side {
    // By estimate, whose first criterion is doubled so that half a potential is
    // whole.
    DistanceQueue<LabelIndex> queue;
    // Of this round: what came out of the queue, and what is to go in.
    std::vector<LabelIndex> taken;
    std::vector<LabelIndex> improved;
    // Of the first that was taken.
    Distance least_estimate;
  };

  static constexpr Distance kUnreached = {kInfinity, kInfinity};

  template <typename Steps>
  void Search(const Steps& steps);
  void Enqueue(Heading heading);
  template <typename Steps>
  bool Take(const Steps& steps, Heading heading);
  template <typename Steps>
  void Relax(const Steps& steps, Heading heading);
  template <typename Steps>
  void Offer(const Steps& steps, Heading heading, BridgeIndex bridge,
             Distance distance, Via via);
  Path Trace(LabelIndex meeting) const;

  const Graph* graph_ = nullptr;
  const Problem* problem_ = nullptr;
  const Landmarks* landmarks_ = nullptr;
  // Of the source and of the target.
  std::array<Landmarks::Position, 2> ends_;
  ScratchMap<BridgeIndex, LabelIndex> label_of_;
  std::vector<Label> labels_;
  std::array<Side, 2> sides_;
  // The length to beat, and where the path that has it changes sides.
  Distance best_;
  std::optional<LabelIndex> meeting_;
};

}  // namespace pontoon
