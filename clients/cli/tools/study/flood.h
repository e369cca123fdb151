// One message, flooded by OLSR's forwarding rule (RFC 3626 section 3.4.1): a
// bridge retransmits if its first copy came from a bridge that chose it.
//
// Nothing is lost. Bridges send one at a time, in the order in which they heard
// the message, and one transmission goes out on all of a bridge's networks.
#pragma once

#include <cstddef>

#include "clients/cli/tools/study/schemes.h"
#include "core/graph/graph.h"

namespace pontoon::study {

// Neither count includes the source.
struct FloodResult {
  size_t retransmissions = 0;
  size_t reached = 0;

  bool operator==(const FloodResult&) const = default;
};

FloodResult RunFlood(const Graph& graph, const Relays& relays,
                     BridgeIndex source);

}  // namespace pontoon::study
