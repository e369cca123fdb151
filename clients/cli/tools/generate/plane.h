// Nodes in a square, and which of them hear one another.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/base/random.h"

namespace pontoon::generate {

// In metres from a corner.
struct Point {
  double x = 0;
  double y = 0;

  bool operator==(const Point&) const = default;
};

// Two nodes by number, the lower first.
struct Pair {
  uint32_t a = 0;
  uint32_t b = 0;

  auto operator<=>(const Pair&) const = default;
};

double Distance(Point from, Point to);
Point RandomPoint(Random& random, double side_m);

// The range at which uniformly placed nodes have this many neighbours on
// average, allowing for those near the border, which have fewer. A degree of
// nodes - 1 or more gives the diagonal.
double RangeForDegree(size_t nodes, double mean_degree, double side_m);

// Every pair at most `range_m` apart, in order. Takes time in proportion to
// the nodes and pairs. No coordinate may be negative.
std::vector<Pair> PairsInRange(const std::vector<Point>& positions,
                               double range_m);

}  // namespace pontoon::generate
