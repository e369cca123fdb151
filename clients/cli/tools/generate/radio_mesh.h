// Random radio meshes: nodes placed uniformly in a square, and linked both ways
// where they are in range (a unit disk graph). A sparse one may be in parts.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "clients/cli/tools/generate/plane.h"
#include "core/topology/records.h"

namespace pontoon::generate {

inline constexpr char kRadioNetwork[] = "radio";

// Both ends are included, and `least` is at most `most`.
struct Interval {
  uint64_t least = 0;
  uint64_t most = 0;
};

// Each metric is drawn uniformly, independently of the others and of distance.
struct RadioMetrics {
  Interval bandwidth_mbps = {1, 100};
  Interval delay_us = {1'000, 20'000};
  Interval cost = {1, 100};
  // Whether the two directions of a link share one draw.
  bool symmetric = true;
};

struct RadioOptions {
  size_t nodes = 100;
  // The expected number of neighbours of a node.
  double mean_degree = 12;
  double side_m = 1000;
  // Where set, this takes the place of `mean_degree`.
  std::optional<double> range_m;
  RadioMetrics metrics;
  uint64_t seed = 1;
};

struct RadioMesh {
  RadioOptions options;
  double range_m = 0;
  // By node number, as are `records.bridges`.
  std::vector<Point> positions;
  Records records;
};

RadioMesh MakeRadioMesh(const RadioOptions& options);
// The same without `records`, for meshes too dense to hold by name.
RadioMesh PlaceRadioNodes(const RadioOptions& options);

// "n0" and up.
std::string NodeId(uint32_t node);

// Both directions of each pair. The metrics depend on the seed and the pair
// alone, so a link that breaks comes back as it was.
std::vector<Link> RadioLinks(const RadioOptions& options,
                             const std::vector<Pair>& pairs);

}  // namespace pontoon::generate
