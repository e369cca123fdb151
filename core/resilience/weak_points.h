// The bridges and links whose loss would cut others off, as cut_off.h defines
// that. One depth-first search finds them all, with their counts.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "core/graph/graph.h"

namespace pontoon {

struct WeakPoint {
  // For a link, the end with the lesser id.
  BridgeIndex bridge;
  // Set for a link.
  std::optional<LinkIndex> link;
  size_t cut_off = 0;

  bool operator==(const WeakPoint&) const = default;
};

// Those that cut off the most come first, then bridges, and then by id.
std::vector<WeakPoint> FindWeakPoints(const Graph& graph);

// Who they are, in order of id. Each call reads the whole graph.
std::vector<BridgeIndex> CutOffBy(const Graph& graph, const WeakPoint& point);

}  // namespace pontoon
