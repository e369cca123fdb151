// What each import has put into a topology.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "core/topology/topology.h"

namespace pontoon {

// Links are counted by direction.
struct SourceSummary {
  // Empty for what operators wrote directly.
  std::string name;
  size_t bridges = 0;
  size_t links = 0;
  // Those of its links that another source describes too.
  size_t shared_links = 0;

  bool operator==(const SourceSummary&) const = default;
};

// The imports, in order of name.
std::vector<SourceSummary> ListSources(const Topology& topology);

// Those that share links with the import `name`, direct writes included. Only
// these links count as shared.
std::vector<SourceSummary> ListOverlaps(const Topology& topology,
                                        const std::string& name);

}  // namespace pontoon
