// The most bandwidth that any path offers between two bridges.
//
// Both ends flood along arcs at least as wide as the answer could still be.
// When either runs dry, nothing wider leaves its side, so the answer drops to
// its widest way out. The floods meeting proves it. Most arcs never enter a
// heap, and a narrow end is noticed without a look at the rest of the mesh.
// Until then, the answer so far is a ceiling.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/base/index.h"
#include "core/base/min_heap.h"
#include "core/routes/compact_graph.h"
#include "core/routes/problem.h"

namespace pontoon {

class WidestSearch {
 public:
  struct Ceiling {
    // No path is wider.
    uint64_t bandwidth_bps;
    // Whether one is known to be as wide.
    bool reached;
  };

  // Heeds the floor and the avoid lists, but no bound on a sum. The ends
  // differ. Both references must outlive the search.
  void Start(const Graph& graph, const Problem& problem);
  // Goes on until the two frontiers meet, or the ceiling has held for
  // `patience` more bridges. Absent if there is no path.
  std::optional<Ceiling> Continue(size_t patience = SIZE_MAX);

 private:
  // A bridge with arcs that were too narrow when it was scanned.
  struct Exit {
    // Of the widest of them.
    uint64_t bandwidth_bps;
    BridgeIndex bridge;

    bool operator<(const Exit& other) const {
      return bandwidth_bps > other.bandwidth_bps;
    }
  };
  struct Frontier {
    // To be scanned in order; those before `scanned` have been.
    std::vector<BridgeIndex> reached;
    size_t scanned = 0;
    MinHeap<Exit> exits;

    size_t waiting() const { return reached.size() - scanned; }
  };

  bool MayUse(const Arc& arc) const { return problem_->MayUse(arc); }
  // These are read only where no network is avoided.
  bool MayUse(const NarrowArc& arc) const {
    return arc.metrics.available_bps >= problem_->min_bandwidth_bps;
  }
  bool MayPass(BridgeIndex bridge) const;
  // Each returns whether the floods have met.
  bool Reach(Heading side, BridgeIndex bridge);
  bool ScanNext(Heading side);
  template <typename AnyArc>
  bool Scan(Heading side, BridgeIndex bridge, std::span<const AnyArc> arcs);

  const Graph* graph_ = nullptr;
  const Problem* problem_ = nullptr;
  const CompactGraph* compact_ = nullptr;
  uint64_t ceiling_bps_ = 0;
  std::array<Frontier, 2> floods_;
  ScratchMap<BridgeIndex, Heading> side_of_;
};

}  // namespace pontoon
