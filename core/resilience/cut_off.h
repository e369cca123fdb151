// Who is cut off when bridges or links fail.
//
// A part of a mesh is a set of willing bridges that routes join, with every
// unwilling bridge that has a link to one of them. A failure may break a part
// into pieces. The largest piece is then the mesh, and the part's other members
// are cut off. Held links count as links throughout.
#pragma once

#include <cstdint>
#include <vector>

#include "core/graph/graph.h"

namespace pontoon {

class Parts {
 public:
  explicit Parts(const Graph& graph);

  // Each in order of id. An unwilling bridge may be in several.
  const std::vector<std::vector<BridgeIndex>>& members() const {
    return members_;
  }
  // Places in members(), rising.
  const std::vector<uint32_t>& Of(BridgeIndex bridge) const {
    return of_[bridge];
  }
  bool InOnePart(BridgeIndex a, BridgeIndex b) const;

  // For when a part has lost all its willing members: the most of `bridges`
  // that one of them still reaches, itself included, and with no help from the
  // part `lost`. They are all unwilling.
  std::vector<BridgeIndex> LargestReach(const std::vector<BridgeIndex>& bridges,
                                        uint32_t lost = UINT32_MAX) const;

 private:
  Graph graph_;
  std::vector<std::vector<BridgeIndex>> members_;
  PerBridge<std::vector<uint32_t>> of_;
};

// In order of id. `after` has the numbering of `before`, and no more bridges or
// links. Bridges that are gone are not listed.
std::vector<BridgeIndex> CutOff(const Graph& before, const Graph& after);

// The graph without these bridges, and without either direction of these links.
Graph Without(const Graph& graph, const std::vector<BridgeIndex>& bridges,
              const std::vector<LinkIndex>& links);

}  // namespace pontoon
