// A region of a backbone, cut out as a small problem of its own. Any choice of
// the region's bridges that dominates the patch and keeps its members as
// connected as they were leaves the whole backbone valid.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/backbone/budget.h"
#include "core/backbone/connectivity_search.h"
#include "core/backbone/domination.h"

namespace pontoon {

// Vertices are numbered from 0: first the region's bridges, which are free to
// join or leave; then the bridges around it that depend on it; then the
// anchors, each a connected piece of the backbone outside, and always a member.
struct Patch {
  using Vertex = uint32_t;

  size_t size() const { return offsets.size() - 1; }
  // The vertex and its neighbours, ascending.
  std::span<const Vertex> around(Vertex vertex) const {
    return {&adjacency[offsets[vertex]], offsets[vertex + 1] - offsets[vertex]};
  }

  Vertex free_count = 0;
  Vertex first_anchor = 0;
  std::vector<uint32_t> offsets = {0};
  std::vector<Vertex> adjacency;
  // Whether a vertex is free, and no free neighbour could always replace it.
  std::vector<uint8_t> useful;
  // The free vertices that are members.
  std::vector<Vertex> members;
};

class PatchCutter {
 public:
  // Takes the members in `region`, which are willing bridges, out of `state`.
  // Vertex i of the patch is region[i]. Once the budget ends, the remaining
  // free vertices all count as useful.
  Patch Cut(Domination& state, std::span<const BridgeIndex> region,
            Budget& budget);

 private:
  void NumberSurroundings(const Domination& state,
                          std::span<const BridgeIndex> region, Patch& patch,
                          Budget& budget);

  ScratchMap<BridgeIndex, Patch::Vertex> vertices_;
  size_t vertex_count_ = 0;
  ConnectivitySearch connectivity_;
};

}  // namespace pontoon
