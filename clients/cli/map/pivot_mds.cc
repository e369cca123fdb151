#include "clients/cli/map/pivot_mds.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace pontoon::map {
namespace {

using Column = std::vector<double>;
using Adjacent = std::vector<std::vector<uint32_t>>;

double Dot(const Column& a, const Column& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void AddScaled(double factor, const Column& from, Column& to) {
  for (size_t i = 0; i < to.size(); ++i) to[i] += factor * from[i];
}

Column SquaredHopsFrom(uint32_t pivot, const Adjacent& adjacent) {
  Column hops(adjacent.size(), -1);
  hops[pivot] = 0;
  std::vector<uint32_t> queue = {pivot};
  for (size_t next = 0; next < queue.size(); ++next) {
    for (const uint32_t other : adjacent[queue[next]]) {
      if (hops[other] >= 0) continue;
      hops[other] = hops[queue[next]] + 1;
      queue.push_back(other);
    }
  }
  for (double& each : hops) each *= each;
  return hops;
}

// One for each pivot, centred both ways. Each pivot is the node that is
// furthest from those before.
std::vector<Column> CentredDistances(const Adjacent& adjacent) {
  constexpr size_t kPivots = 40;
  const size_t size = adjacent.size();
  std::vector<Column> columns(std::min(size, kPivots));
  Column nearest(size, INFINITY);
  Column row_means(size);
  for (Column& column : columns) {
    column = SquaredHopsFrom(
        std::ranges::max_element(nearest) - nearest.begin(), adjacent);
    const double mean = std::reduce(column.begin(), column.end()) / size;
    for (size_t i = 0; i < size; ++i) {
      nearest[i] = std::min(nearest[i], column[i]);
      column[i] -= mean;
    }
    AddScaled(1.0 / columns.size(), column, row_means);
  }
  for (Column& column : columns) AddScaled(-1, row_means, column);
  return columns;
}

// By power iteration: the unit vector along which the columns vary most, at a
// right angle to `taken`. It is as long as the square root of that spread.
Column MainAxis(const std::vector<Column>& columns, const Column& taken) {
  constexpr int kRounds = 40;
  Column axis(taken.size());
  for (size_t i = 0; i < columns.size(); ++i)
    AddScaled(std::sin(1.0 + i * i), columns[i], axis);
  const double taken_square = Dot(taken, taken);
  double length = 0;
  for (int round = 0; round < kRounds; ++round) {
    Column next(axis.size());
    for (const Column& column : columns)
      AddScaled(Dot(column, axis), column, next);
    if (taken_square > 0)
      AddScaled(-Dot(taken, next) / taken_square, taken, next);
    length = std::sqrt(Dot(next, next));
    if (length < 1e-9) return Column(axis.size());
    for (size_t i = 0; i < axis.size(); ++i) axis[i] = next[i] / length;
  }
  for (double& each : axis) each *= std::pow(length, 0.25);
  return axis;
}

}  // namespace

std::vector<Point> PivotMds(const std::vector<LayoutNode>& nodes,
                            const std::vector<uint32_t>& members) {
  Adjacent adjacent(members.size());
  for (size_t i = 0; i < members.size(); ++i) {
    for (const uint32_t other : nodes[members[i]].neighbours)
      adjacent[i].push_back(std::ranges::lower_bound(members, other) -
                            members.begin());
  }
  const std::vector<Column> columns = CentredDistances(adjacent);
  const Column x = MainAxis(columns, Column(members.size()));
  const Column y = MainAxis(columns, x);
  double length = 0;
  size_t links = 0;
  for (size_t i = 0; i < members.size(); ++i) {
    for (const uint32_t other : adjacent[i])
      length += std::hypot(x[i] - x[other], y[i] - y[other]);
    links += adjacent[i].size();
  }
  std::vector<Point> points(members.size());
  for (size_t i = 0; length > 0 && i < points.size(); ++i)
    points[i] = Point(x[i], y[i]) * (links / length);
  return points;
}

}  // namespace pontoon::map
