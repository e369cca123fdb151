// The figures of a mesh that take a walk over its graph.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <stop_token>

#include "core/graph/graph.h"
#include "core/relays/relay_sets.h"
#include "server/engine/dispatcher.h"

namespace pontoon::server {

// Within a part, a route joins any two bridges. An unwilling bridge joins no
// parts together, and belongs to each that it touches.
struct Parts {
  size_t count = 0;
  size_t largest = 0;
  // Bridges without a usable link. Each is a part too.
  size_t isolated = 0;

  bool operator==(const Parts&) const = default;
};

// Of an even sample of the bridges, where the mesh is large or dense.
struct RelaySetSizes {
  double mean = 0;
  size_t largest = 0;
};

struct GraphStats {
  Parts parts;
  // MPR, and whatever else agents have asked for.
  std::map<RelayAlgorithm, RelaySetSizes> relay_sets;
  // Of a backbone made afresh, unless the dispatcher has one or the mesh is too
  // large.
  std::optional<size_t> backbone_size;
};

Parts FindParts(const Graph& graph);

// The result means nothing once `stop` is requested.
GraphStats ComputeGraphStats(const Graph& graph, const DispatchStats& figures,
                             const std::stop_token& stop = {});

}  // namespace pontoon::server
