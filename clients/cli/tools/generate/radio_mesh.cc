#include "clients/cli/tools/generate/radio_mesh.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "core/base/random.h"

namespace pontoon::generate {
namespace {

// One step of SplitMix64. Seeding a Random for each link would take longer
// than all the rest of the mesh.
uint64_t Scramble(uint64_t x) {
  x += 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

LinkValues DrawValues(const RadioOptions& options, uint32_t from, uint32_t to) {
  const RadioMetrics& metrics = options.metrics;
  if (metrics.symmetric && from > to) std::swap(from, to);
  uint64_t state = Scramble(options.seed) ^ (uint64_t{from} << 32 | to);
  const auto draw = [&state](Interval interval) {
    state = Scramble(state);
    return interval.least + state % (interval.most - interval.least + 1);
  };
  return {.bandwidth_bps = draw(metrics.bandwidth_mbps) * 1'000'000,
          .delay_us = static_cast<uint32_t>(draw(metrics.delay_us)),
          .cost = static_cast<double>(draw(metrics.cost))};
}

Link RadioLink(const RadioOptions& options, uint32_t from, uint32_t to) {
  return {{NodeId(from), NodeId(to), kRadioNetwork},
          DrawValues(options, from, to)};
}

}  // namespace

std::string NodeId(uint32_t node) { return absl::StrCat("n", node); }

std::vector<Link> RadioLinks(const RadioOptions& options,
                             const std::vector<Pair>& pairs) {
  std::vector<Link> links;
  links.reserve(2 * pairs.size());
  for (const auto [a, b] : pairs) {
    links.push_back(RadioLink(options, a, b));
    links.push_back(RadioLink(options, b, a));
  }
  return links;
}

RadioMesh PlaceRadioNodes(const RadioOptions& options) {
  RadioMesh mesh{.options = options};
  mesh.range_m = options.range_m.value_or(
      RangeForDegree(options.nodes, options.mean_degree, options.side_m));
  Random random(options.seed);
  mesh.positions.resize(options.nodes);
  for (Point& p : mesh.positions) p = RandomPoint(random, options.side_m);
  return mesh;
}

RadioMesh MakeRadioMesh(const RadioOptions& options) {
  RadioMesh mesh = PlaceRadioNodes(options);
  mesh.records.bridges.reserve(options.nodes);
  for (uint32_t node = 0; node < options.nodes; ++node) {
    mesh.records.bridges.push_back({.id = NodeId(node)});
  }
  mesh.records.links =
      RadioLinks(options, PairsInRange(mesh.positions, mesh.range_m));
  return mesh;
}

}  // namespace pontoon::generate
