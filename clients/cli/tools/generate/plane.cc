#include "clients/cli/tools/generate/plane.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace pontoon::generate {
namespace {

// The chance that two uniform points of the unit square are within `r`.
double ChanceWithin(double r) {
  using std::numbers::pi;
  const double r2 = r * r;
  if (r <= 1) return pi * r2 - 8 * r2 * r / 3 + r2 * r2 / 2;
  return 1.0 / 3 + (pi - 2) * r2 - r2 * r2 / 2 +
         4 * (2 * r2 + 1) * std::sqrt(r2 - 1) / 3 - 4 * r2 * std::acos(1 / r);
}

// Square cells no smaller than the range, so that a node's neighbours lie in
// its own cell and the eight around it.
class Grid {
 public:
  Grid(const std::vector<Point>& positions, double range_m) {
    double extent_m = 1;
    for (const Point& p : positions) extent_m = std::max({extent_m, p.x, p.y});
    // However short the range, cells should not outnumber nodes.
    cell_m_ = std::max(range_m, extent_m / std::sqrt(positions.size() + 1));
    width_ = CellOf(extent_m) + 1;
    cells_.resize(width_ * width_);
    for (uint32_t node = 0; node < positions.size(); ++node) {
      const Point& p = positions[node];
      cells_[CellOf(p.y) * width_ + CellOf(p.x)].push_back(node);
    }
  }

  template <typename Visit>
  void ForEachNear(Point p, Visit visit) const {
    const int column = CellOf(p.x);
    const int row = CellOf(p.y);
    for (int y = std::max(row - 1, 0); y <= row + 1 && y < width_; ++y) {
      for (int x = std::max(column - 1, 0); x <= column + 1 && x < width_;
           ++x) {
        for (const uint32_t node : cells_[y * width_ + x]) visit(node);
      }
    }
  }

 private:
  int CellOf(double metres) const { return static_cast<int>(metres / cell_m_); }

  double cell_m_;
  int width_;
  std::vector<std::vector<uint32_t>> cells_;
};

}  // namespace

double Distance(Point from, Point to) {
  const double dx = to.x - from.x;
  const double dy = to.y - from.y;
  return std::sqrt(dx * dx + dy * dy);
}

Point RandomPoint(Random& random, double side_m) {
  return {random.Fraction() * side_m, random.Fraction() * side_m};
}

double RangeForDegree(size_t nodes, double mean_degree, double side_m) {
  const double others = static_cast<double>(nodes) - 1;
  double low = 0;
  double high = std::numbers::sqrt2;
  if (mean_degree >= others) return high * side_m;
  while (high - low > 1e-12) {
    const double middle = (low + high) / 2;
    (ChanceWithin(middle) * others < mean_degree ? low : high) = middle;
  }
  return low * side_m;
}

std::vector<Pair> PairsInRange(const std::vector<Point>& positions,
                               double range_m) {
  const Grid grid(positions, range_m);
  std::vector<Pair> pairs;
  for (uint32_t a = 0; a < positions.size(); ++a) {
    const size_t first = pairs.size();
    grid.ForEachNear(positions[a], [&](uint32_t b) {
      if (a < b && Distance(positions[a], positions[b]) <= range_m) {
        pairs.push_back({a, b});
      }
    });
    std::sort(pairs.begin() + first, pairs.end());
  }
  return pairs;
}

}  // namespace pontoon::generate
