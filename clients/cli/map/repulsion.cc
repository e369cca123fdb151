#include "clients/cli/map/repulsion.h"

#include <algorithm>
#include <cmath>

namespace pontoon::map {
namespace {

// std::norm goes through a square root.
double Squared(Point p) { return p.real() * p.real() + p.imag() * p.imag(); }

}  // namespace

void Repulsion::Split(std::span<Point> points) {
  Point low = points[0];
  Point high = low;
  Point sum;
  for (const Point& p : points) {
    low = {std::min(low.real(), p.real()), std::min(low.imag(), p.imag())};
    high = {std::max(high.real(), p.real()), std::max(high.imag(), p.imag())};
    sum += p;
  }
  const Point size = high - low;
  const size_t at = groups_.size();
  const auto count = static_cast<double>(points.size());
  groups_.push_back({sum / count, count, Squared(size)});
  if (size != Point()) {
    const size_t half = points.size() / 2;
    const bool wide = size.real() > size.imag();
    std::ranges::nth_element(points, points.begin() + half, {}, [=](Point p) {
      return wide ? p.real() : p.imag();
    });
    Split(points.first(half));
    Split(points.subspan(half));
  }
  groups_[at].end = groups_.size();
}

Point Repulsion::At(Point where) const {
  // Keeps the push of a very near point finite.
  constexpr double kSoftening = 0.01;
  Point push;
  for (size_t i = 0; i < groups_.size();) {
    const Group& group = groups_[i];
    const Point away = where - group.centre;
    if (group.squared_width > Squared(away)) {
      ++i;
      continue;
    }
    const double squared = Squared(away) + kSoftening;
    push += away * (group.count / (squared * std::sqrt(squared)));
    i = group.end;
  }
  return push;
}

}  // namespace pontoon::map
