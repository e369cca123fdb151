// The best path under bounds on sums, by label setting.
//
// A label is a path from the source. Labels are settled in order of their
// length plus the exact distance left, as in A*, so the first to reach the
// target is optimal. A label is dropped when the least that it must still add
// would break a bound, or when one settled earlier at its bridge used no more
// of any bounded sum: that one is also no longer, by the order of settling.
// With one bound, both tests come to a single comparison.
//
// The problem is NP-hard, so the search runs on a budget.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/base/index.h"
#include "core/routes/bidirectional_search.h"
#include "core/routes/distance_queue.h"
#include "core/routes/path_tree.h"
#include "core/routes/problem.h"

namespace pontoon {

struct SearchResult {
  std::optional<Path> path;
  // Whether no better path exists or, without a path, none at all.
  bool proven = true;
};

class BoundedSearch {
 public:
  // The best path in the usual Order of that sum, whatever the problem's
  // objective. Takes its steps from `work_left`, and needs none where the
  // bounds do not bind.
  SearchResult Run(const Graph& graph, const Problem& problem, Sum minimised,
                   int64_t& work_left);

 private:
  static constexpr uint32_t kNone = UINT32_MAX;

  struct Label {
    Sums sums;
    BridgeIndex bridge;
    NetworkIndex network;
    uint32_t parent;
    // The next in its bridge's list of settled labels.
    uint32_t next_settled = kNone;
  };
  // What the search knows of one bridge.
  struct Stop {
    // A label is of use here only if each of its sums is below these.
    Sums ceiling;
    uint32_t first_settled = kNone;
  };

  std::optional<uint32_t> SettleUntilTarget();
  void Offer(const Label& label);
  bool UsesNoMore(const Label& a, const Label& b);
  Stop& StopAt(BridgeIndex bridge);
  bool IsOfUse(const Label& label);
  void Settle(uint32_t index);
  Path Trace(uint32_t index) const;

  const Graph* graph_ = nullptr;
  const Problem* problem_ = nullptr;
  Order order_ = {};
  int64_t work_left_ = 0;
  // The bounded sums, other than the one being minimised.
  std::vector<Sum> resources_;
  // By Sum: the least of it from each bridge to the target.
  std::array<PathTree, kAllSums.size()> trees_;
  BidirectionalSearch unbounded_;
  std::vector<Label> labels_;
  DistanceQueue<uint32_t> queue_;
  ScratchMap<BridgeIndex, Stop> stops_;
};

}  // namespace pontoon
