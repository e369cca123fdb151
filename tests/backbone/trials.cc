#include "tests/backbone/trials.h"

#include <algorithm>
#include <iterator>
#include <set>
#include <sstream>

#include "clients/cli/tools/generate/mobility.h"
#include "clients/cli/tools/generate/radio_mesh.h"
#include "core/backbone/iolsr.h"
#include "core/backbone/stable.h"
#include "core/base/status.h"
#include "tests/backbone/oracle.h"
#include "tests/support/paths.h"

namespace pontoon::test {
namespace {

void SetNeighbours(Graph& graph, BridgeIndex bridge,
                   const std::vector<BridgeIndex>& neighbours) {
  const NetworkIndex network = graph.InternNetwork("radio");
  std::vector<Adjacency> links;
  links.reserve(neighbours.size());
  for (const BridgeIndex other : neighbours) links.push_back({other, network});
  graph.SetBridge(bridge, kWillDefault, std::move(links));
}

// Much quicker than going through a Topology.
void SetLinks(Graph& graph, size_t bridges, const Pairs& links) {
  std::vector<std::vector<BridgeIndex>> neighbours(bridges);
  for (const auto [a, b] : links) {
    neighbours[a].push_back(BridgeIndex{b});
    neighbours[b].push_back(BridgeIndex{a});
  }
  for (uint32_t i = 0; i < bridges; ++i) {
    SetNeighbours(graph, BridgeIndex{i}, neighbours[i]);
  }
}

// "bridges links", then the ends of each link, counted from 1.
Graph ParseEdgeList(const std::string& text) {
  std::istringstream in(text);
  size_t bridges = 0;
  size_t count = 0;
  in >> bridges >> count;
  Pairs links;
  for (uint32_t a = 0, b = 0; in >> a >> b;) links.push_back({a - 1, b - 1});
  PONTOON_CHECK(links.size() == count);
  return GraphOf(bridges, links);
}

size_t Differences(std::vector<BridgeIndex> a, std::vector<BridgeIndex> b) {
  std::ranges::sort(a);
  std::ranges::sort(b);
  std::vector<BridgeIndex> differences;
  std::ranges::set_symmetric_difference(a, b, std::back_inserter(differences));
  return differences.size();
}

void FollowOnce(const Motion& motion, MotionResult& result) {
  const generate::RadioMesh mesh =
      generate::PlaceRadioNodes({.nodes = motion.nodes,
                                 .mean_degree = motion.mean_degree,
                                 .seed = motion.seed});
  generate::RandomWaypoint model(mesh, {motion.speed_mps, motion.speed_mps});
  const auto links = [&] {
    return generate::PairsInRange(model.positions(), mesh.range_m);
  };
  Graph graph = GraphOf(motion.nodes, links());
  StableBackbone stable;
  stable.Update(graph, {});
  std::vector iolsr = IolsrBackbone(graph);
  for (int second = 1; second <= motion.seconds; ++second) {
    const Graph before = graph;
    model.Step(1);
    SetLinks(graph, motion.nodes, links());
    result.stable_churn += stable.Update(graph, Compare(before, graph)).size();
    const std::vector previous = std::exchange(iolsr, IolsrBackbone(graph));
    result.iolsr_churn += Differences(previous, iolsr);
    if (second % motion.sample_every != 0) continue;
    const std::vector members = stable.Members(graph);
    result.invalid_samples += !BackboneFault(graph, members).empty();
    result.stable_size += members.size();
    result.iolsr_size += iolsr.size();
    result.smallest_size +=
        SmallestBackbone(graph, {.work_limit = motion.smallest_work}).size();
  }
}

}  // namespace

Graph GraphOf(size_t bridges, const Pairs& links) {
  Graph graph;
  for (uint32_t i = 0; i < bridges; ++i) {
    graph.InternBridge(generate::NodeId(i));
  }
  SetLinks(graph, bridges, links);
  return graph;
}

Pairs GridPairs(uint32_t rows, uint32_t columns) {
  Pairs links;
  for (uint32_t i = 0; i < rows * columns; ++i) {
    if (i % columns > 0) links.push_back({i - 1, i});
    if (i >= columns) links.push_back({i - columns, i});
  }
  return links;
}

Graph RadioGraph(size_t bridges, double mean_degree, uint64_t seed) {
  const generate::RadioMesh mesh = generate::PlaceRadioNodes(
      {.nodes = bridges, .mean_degree = mean_degree, .seed = seed});
  return GraphOf(bridges, generate::PairsInRange(mesh.positions, mesh.range_m));
}

Graph RandomGraph(size_t bridges, double mean_degree, uint64_t seed) {
  Random random(seed);
  std::set<generate::Pair> links;
  while (2.0 * links.size() < mean_degree * bridges) {
    const uint32_t a = random.Below(bridges);
    const uint32_t b = random.Below(bridges);
    if (a < b) links.insert({a, b});
  }
  return GraphOf(bridges, {links.begin(), links.end()});
}

void ToggleLink(Graph& graph, BridgeIndex a, BridgeIndex b) {
  for (const auto& [bridge, other] : {std::pair(a, b), std::pair(b, a)}) {
    std::vector neighbours = graph.Neighbours(bridge);
    if (std::erase(neighbours, other) == 0) neighbours.push_back(other);
    SetNeighbours(graph, bridge, neighbours);
  }
}

std::vector<Benchmark> PublicBenchmarks() {
  const std::filesystem::path folder = DataDir() / "backbone";
  std::istringstream table(ReadFile(folder / "best.tsv"));
  std::vector<Benchmark> benchmarks;
  std::string rest;
  std::getline(table, rest);
  for (Benchmark row; table >> row.name >> row.best_size;) {
    std::getline(table, rest);
    row.graph = ParseEdgeList(ReadFile(folder / row.name));
    benchmarks.push_back(row);
  }
  return benchmarks;
}

MotionResult FollowMotion(Motion motion, int runs) {
  MotionResult result;
  for (int run = 0; run < runs; ++run, ++motion.seed)
    FollowOnce(motion, result);
  return result;
}

}  // namespace pontoon::test
