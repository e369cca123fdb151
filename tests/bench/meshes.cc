#include "tests/bench/meshes.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "clients/cli/tools/formats/mesh_file.h"
#include "clients/cli/tools/generate/b3g_mesh.h"
#include "clients/cli/tools/generate/radio_mesh.h"
#include "core/base/units.h"
#include "tests/support/meshes.h"
#include "tests/support/paths.h"

namespace pontoon::bench {

Records RadioRecords(size_t bridges) {
  return generate::MakeRadioMesh({.nodes = bridges, .mean_degree = 12}).records;
}

Mesh RadioMesh(size_t bridges) {
  return {absl::StrCat("radio ", bridges),
          test::MakeTopology(RadioRecords(bridges))};
}

Mesh B3gMesh(size_t bridges) {
  return {absl::StrCat("B3G ", bridges),
          test::MakeTopology(generate::MakeB3gMesh({.bridges = bridges}))};
}

std::optional<Mesh> PublicMesh(const std::string& name,
                               const std::string& file) {
  const std::filesystem::path path = test::DataDir() / "meshes" / file;
  if (!std::filesystem::exists(path)) return std::nullopt;
  return Mesh{name,
              test::MakeTopology(formats::ReadMeshFile(path).value().records)};
}

std::vector<LinkIndex> AllLinks(const Graph& graph) {
  std::vector<LinkIndex> links;
  for (const BridgeIndex bridge : graph.Bridges()) {
    for (const Arc& arc : graph.Out(bridge))
      links.push_back({bridge, arc.neighbour, arc.network});
  }
  return links;
}

void Perturb(Random& random, const Topology& original, const LinkIndex& link,
             TopologyUpdate& update) {
  const auto redraw = [&](uint64_t value) -> uint64_t {
    return std::llround(static_cast<double>(value) * (0.5 + random.Fraction()));
  };
  const Metrics& was = *original.graph().FindLink(link);
  const LinkValues values{.bandwidth_bps = redraw(was.bandwidth_bps),
                          .delay_us = redraw(was.delay_us),
                          .cost = MilliToCost(redraw(was.cost_milli))};
  update.links.push_back({original.NameOf(link), values});
  update.links.push_back({original.NameOf(link).Reversed(), values});
}

}  // namespace pontoon::bench
