// Places a graph's nodes in the plane, around any that are pinned.
//
// Graphviz's sfdp, which `draw` runs, can hold no node in place. That is needed
// both for bridges that have coordinates and for those that are on show.
#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <vector>

namespace pontoon::map {

// In units of a short link's length.
using Point = std::complex<double>;

struct LayoutNode {
  // Each lists this node in turn, and none is listed twice.
  std::vector<uint32_t> neighbours;
  std::optional<Point> pin;
  // Breaks ties, so that equal input gives an equal picture.
  uint64_t seed = 0;
};

std::vector<Point> LayOut(const std::vector<LayoutNode>& nodes);

// A circle around most of the points, which a few strays do not widen. `share`
// of them are inside.
struct Circle {
  Point centre;
  double radius = 0;
};
Circle CircleAround(const std::vector<Point>& points, double share);

}  // namespace pontoon::map
