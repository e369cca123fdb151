// Where each bridge is shown: at its coordinates, or else where a layout put
// it. A bridge then keeps its place, unless the mesh doubles in size, as it
// does while its agents first arrive.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "clients/cli/map/layout.h"
#include "core/topology/topology.h"

namespace pontoon::map {

// The far ends of a bridge's links, working or not, each once.
std::vector<Peer> PeersOf(const Topology& topology, BridgeIndex bridge);

class Placement {
 public:
  // `changed` holds every bridge whose record or links may have. Returns
  // whether others may have moved too.
  bool Update(const Topology& topology,
              const std::vector<BridgeIndex>& changed);

  // For any bridge of the last update.
  Coordinates PlaceOf(const Bridge& bridge) const;

 private:
  struct Place {
    // On the Mercator projection, in degrees of longitude.
    Point point;
    // One that has never had a link moves when it gets one.
    bool linked = false;
    bool located = false;
    // Another has the same coordinates.
    bool crowded = false;
  };
  struct Size {
    size_t bridges = 0;
    size_t links = 0;
    size_t located = 0;
  };

  bool HasPlace(const Topology& topology, BridgeIndex bridge) const;
  void Restart(const std::vector<Point>& located);

  // By id. Those that have left are kept for a while, for when they return.
  std::map<std::string, Place> places_;
  // As of the last layout from scratch.
  Size laid_out_;
  // The layout's unit of length.
  double unit_ = 1;
};

}  // namespace pontoon::map
