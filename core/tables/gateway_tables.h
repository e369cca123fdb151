// Every class's next hops toward a prefix whose announcers have regions: the
// best paths and alternates that never leave the region.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/tables/destinations.h"
#include "core/tables/gateway_regions.h"
#include "core/tables/route_tables.h"
#include "core/tables/traffic_class.h"

namespace pontoon {

class GatewayTables {
 public:
  // About what its trees take.
  static size_t BytesFor(const Graph& graph, const TrafficClasses& classes);

  // `partitioned` is from GatewayRegions. Without `keep_trees`, each Lookup is
  // a search, and finds no alternate.
  void Update(const Graph& partitioned, std::span<const BridgeIndex> gateways,
              const TrafficClasses& classes, bool keep_trees);

  // `traffic_class` is a place in the classes.
  Forwarding Lookup(BridgeIndex bridge, uint32_t traffic_class) const;

 private:
  Graph graph_;
  Destinations destination_;
  TrafficClasses classes_;
  // Empty, or one for each class.
  std::vector<RouteTables> tables_;
};

}  // namespace pontoon
