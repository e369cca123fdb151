// Pictures of a mesh. Graphviz places the bridges, and sees only their numbers
// and sizes; the SVG is written here, so ids and labels stay text throughout.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/topology/topology.h"

namespace pontoon::draw {

struct MarkedRoute {
  // Its line in the legend.
  std::string caption;
  std::vector<LinkId> hops;
};

// What stands out. Bridges and hops that the topology lacks are left out.
struct Marks {
  std::vector<std::string> backbone;
  std::vector<MarkedRoute> routes;
};

// Runs Graphviz's `dot` from PATH, and fails with FAILED_PRECONDITION where it
// is not installed.
absl::StatusOr<std::string> DrawSvg(const Topology& topology,
                                    const Marks& marks);

}  // namespace pontoon::draw
