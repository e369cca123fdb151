// Barnes and Hut's way to sum the push of many points: a far group acts as one.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "clients/cli/map/layout.h"

namespace pontoon::map {

class Repulsion {
 public:
  explicit Repulsion(std::vector<Point> points) {
    groups_.reserve(2 * points.size());
    if (!points.empty()) Split(points);
  }

  // Each point pushes with the inverse square of its distance, but not on
  // itself. A slower fall would squeeze the outskirts of a mesh together.
  Point At(Point where) const;

 private:
  // A k-d tree, in the order of a walk.
  struct Group {
    Point centre;
    double count = 0;
    double squared_width = 0;
    // The first group that is no part of this one.
    size_t end = 0;
  };

  void Split(std::span<Point> points);

  std::vector<Group> groups_;
};

}  // namespace pontoon::map
