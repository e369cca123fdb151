#include "core/backbone/patch.h"

#include <algorithm>

#include "core/base/sorted.h"

namespace pontoon {
namespace {

using Vertex = Patch::Vertex;

constexpr Vertex kNoVertex = UINT32_MAX;
// How many members outside are searched, for each one at the region's edge.
// Those not found to be connected out there must stay connected in the patch.
constexpr size_t kAnchorReach = 30;
// What a look at a neighbour costs in the whole mesh, beyond the cache.
constexpr uint64_t kStepsPerLook = 16;

// `lists` has the neighbours of each free vertex, and none of the others yet.
void SetAdjacency(std::vector<std::vector<Vertex>> lists, Patch& patch) {
  for (Vertex vertex = 0; vertex < lists.size(); ++vertex) {
    std::vector<Vertex>& list = lists[vertex];
    list.push_back(vertex);
    SortUnique(list);
    for (const Vertex other : list) {
      if (vertex < patch.free_count && other >= patch.free_count) {
        lists[other].push_back(vertex);
      }
    }
    patch.adjacency.insert(patch.adjacency.end(), list.begin(), list.end());
    patch.offsets.push_back(patch.adjacency.size());
  }
}

// Whether a neighbour reaches all that the vertex does. Of twins, which reach
// the same, only the first is kept.
bool Replaceable(const Patch& patch, Vertex vertex, Budget& budget) {
  const std::span<const Vertex> own = patch.around(vertex);
  return std::ranges::any_of(own, [&](Vertex other) {
    const std::span<const Vertex> theirs = patch.around(other);
    if (other >= patch.free_count || theirs.size() < own.size() ||
        (theirs.size() == own.size() && other >= vertex)) {
      return false;
    }
    return std::ranges::all_of(own, [&](Vertex needed) {
      budget.Spend(kStepsPerLook / 2);
      return std::ranges::binary_search(theirs, needed);
    });
  });
}

}  // namespace

Patch PatchCutter::Cut(Domination& state, std::span<const BridgeIndex> region,
                       Budget& budget) {
  Patch patch;
  vertices_.Reset(state.index_limit());
  for (const BridgeIndex bridge : region) {
    if (state.member(bridge)) {
      patch.members.push_back(patch.free_count);
      state.Leave(bridge);
    }
    vertices_[bridge] = patch.free_count++;
  }
  NumberSurroundings(state, region, patch, budget);

  std::vector<std::vector<Vertex>> lists(vertex_count_);
  for (Vertex vertex = 0; vertex < patch.free_count; ++vertex) {
    const std::span<const BridgeIndex> around =
        state.neighbours(region[vertex]);
    lists[vertex].reserve(around.size() + 1);
    for (const BridgeIndex bridge : around) {
      const Vertex other = vertices_[bridge];
      if (other != kNoVertex) lists[vertex].push_back(other);
    }
    budget.Spend(kStepsPerLook * (around.size() + 1));
  }
  SetAdjacency(std::move(lists), patch);

  patch.useful.resize(patch.size());
  for (Vertex vertex = 0; vertex < patch.free_count; ++vertex) {
    patch.useful[vertex] =
        budget.Exhausted() || !Replaceable(patch, vertex, budget);
  }
  return patch;
}

// Gives each neighbour of the region its vertex, or kNoVertex if it has a
// dominator outside.
void PatchCutter::NumberSurroundings(const Domination& state,
                                     std::span<const BridgeIndex> region,
                                     Patch& patch, Budget& budget) {
  vertex_count_ = patch.free_count;
  std::vector<BridgeIndex> outside_members;
  for (const BridgeIndex bridge : region) {
    for (const BridgeIndex other : state.neighbours(bridge)) {
      if (vertices_.contains(other)) continue;
      vertices_[other] = state.orphan(other) ? vertex_count_++ : kNoVertex;
      if (state.member(other)) outside_members.push_back(other);
    }
  }
  patch.first_anchor = vertex_count_;

  connectivity_.Separate(state, outside_members,
                         kAnchorReach * outside_members.size());
  budget.Spend(5 * kStepsPerLook * connectivity_.reached().size());
  std::vector<Vertex> anchors(connectivity_.wave_limit(), kNoVertex);
  for (const BridgeIndex member : outside_members) {
    Vertex& anchor = anchors[*connectivity_.WaveOf(member)];
    if (anchor == kNoVertex) anchor = vertex_count_++;
    vertices_[member] = anchor;
  }
}

}  // namespace pontoon
