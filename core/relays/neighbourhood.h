// What one bridge sees when it selects relays, and the buffers that it works
// in.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/index.h"
#include "core/graph/graph.h"
#include "core/relays/cover.h"

namespace pontoon {

// QANS and QoS MPR each go by one of these.
enum class QosMetric { kBandwidth, kDelay };

// A neighbour, with the one value that QANS and QoS MPR give the pair: that of
// its best link, each link being as bad as its worse direction.
struct SymmetricLink {
  BridgeIndex neighbour;
  // Less is better: the delay, or UINT64_MAX less the bandwidth.
  uint64_t penalty;

  bool operator==(const SymmetricLink&) const = default;
};

// In order of id.
void SymmetricLinks(const Graph& graph, BridgeIndex bridge, QosMetric metric,
                    std::vector<SymmetricLink>& links);

// Calls visit(neighbour, arcs) for each run of parallel arcs.
template <typename Visit>
void ForEachNeighbour(std::span<const Arc> arcs, Visit visit) {
  for (size_t first = 0, end = 0; first < arcs.size(); first = end) {
    while (end < arcs.size() && arcs[end].neighbour == arcs[first].neighbour) {
      ++end;
    }
    visit(arcs[first].neighbour, arcs.subspan(first, end - first));
  }
}

// Reuse it from one bridge to the next, on one thread at a time.
struct Neighbourhood {
  // Starts on `bridge`, with no needs and no notes.
  void Reset(const Graph& graph, BridgeIndex bridge);
  // The neighbours that `cover` chose, in order of id.
  std::vector<BridgeIndex> Chosen() const;

  // In order of id; a Provider indexes this.
  std::vector<BridgeIndex> neighbours;
  Cover cover;
  // A number that the algorithm keeps for each bridge that it meets.
  ScratchMap<BridgeIndex, uint32_t> notes;
};

}  // namespace pontoon
