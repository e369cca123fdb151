// Meshes for tests: small ones written as one expression, and random ones full
// of the cases that break algorithms.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/base/random.h"
#include "core/topology/topology.h"

namespace pontoon::test {

inline constexpr uint64_t kMbps = 1'000'000;
inline constexpr uint32_t kMs = 1'000;

// A link that holds both ways.
struct Edge {
  std::string a;
  std::string b;
  uint64_t mbps = 10;
  uint32_t ms = 1;
  double cost = 1;
  double loss = 0;
  std::string network;
};

std::vector<Link> BothWays(const std::vector<Edge>& edges);
Topology MakeTopology(const std::vector<Edge>& edges,
                      const std::vector<Bridge>& bridges = {});
// The same, from records that must be valid.
Topology MakeTopology(const Records& records);

std::vector<std::string> Ids(const Graph& graph,
                             const std::vector<BridgeIndex>& bridges);

// A multigraph of the bridges "b0" and up, in shuffled order, with ties, zero
// delays and costs, load, one-way and dead links, and unwilling bridges.
Records RandomRecords(Random& random, int bridges);
// A few changes of every kind to such a mesh.
TopologyUpdate RandomUpdate(Random& random, const Topology& topology,
                            int bridges);
// Has agents report a few of the mesh's links as they are, some as held.
void HoldAtRandom(Random& random, Topology& topology);
// The same records in another order, which gives other indices.
Topology Shuffled(Random& random, const Topology& topology);

}  // namespace pontoon::test
