// Brandes and Pich's Pivot MDS: a quick first layout, in which distances are
// about those in hops. It untangles a mesh as no local force can.
#pragma once

#include <cstdint>
#include <vector>

#include "clients/cli/map/layout.h"

namespace pontoon::map {

// One point for each of `members`, which are one connected component, rising.
// The first axis is the longer, and the mean link has length 1.
std::vector<Point> PivotMds(const std::vector<LayoutNode>& nodes,
                            const std::vector<uint32_t>& members);

}  // namespace pontoon::map
