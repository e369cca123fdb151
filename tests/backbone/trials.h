// Graphs and measurements that the tests and backbone_figures share.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "clients/cli/tools/generate/plane.h"
#include "core/backbone/smallest.h"
#include "core/graph/graph.h"

namespace pontoon::test {

using Pairs = std::vector<generate::Pair>;

// Bridge i has index i, is called "n<i>" and is willing.
Graph GraphOf(size_t bridges, const Pairs& links);
Pairs GridPairs(uint32_t rows, uint32_t columns);
Graph RadioGraph(size_t bridges, double mean_degree, uint64_t seed);
// Links between any two bridges alike.
Graph RandomGraph(size_t bridges, double mean_degree, uint64_t seed);
// Adds the link if it is absent, and else removes it.
void ToggleLink(Graph& graph, BridgeIndex a, BridgeIndex b);

struct Benchmark {
  std::string name;
  Graph graph;
  size_t best_size = 0;
};

// From the folder "backbone" of the public data.
std::vector<Benchmark> PublicBenchmarks();

// Random waypoint motion in a square of 1,000 m, with an update every second.
struct Motion {
  size_t nodes = 50;
  // At the start. It rises as the nodes gather toward the middle.
  double mean_degree = 8;
  double speed_mps = 5;
  int seconds = 300;
  // Sizes are compared, and validity checked, this often.
  int sample_every = 10;
  uint64_t smallest_work = kDefaultBackboneWork;
  uint64_t seed = 1;
};

struct MotionResult {
  double size_ratio() const { return 1.0 * stable_size / smallest_size; }
  double churn_ratio() const { return 1.0 * stable_churn / iolsr_churn; }

  // Summed over the samples.
  size_t stable_size = 0;
  size_t smallest_size = 0;
  size_t iolsr_size = 0;
  // Bridges that joined or left, summed over the updates.
  size_t stable_churn = 0;
  size_t iolsr_churn = 0;
  size_t invalid_samples = 0;
};

// The sum of `runs` runs, with seeds from motion.seed up.
MotionResult FollowMotion(Motion motion, int runs);

}  // namespace pontoon::test
