// An order of bridges in which those that lie close together follow one
// another.
//
// A repair reads one patch of the mesh, in the trees of the destinations in
// another. Numbered in this order, each patch shares cache lines, and one tree
// is so like the last that the processor predicts its branches.
#pragma once

#include <span>
#include <vector>

#include "core/graph/graph.h"

namespace pontoon {

// Each of `bridges` once.
std::vector<BridgeIndex> InClusters(const Graph& graph,
                                    std::span<const BridgeIndex> bridges);

}  // namespace pontoon
