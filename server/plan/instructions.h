// What one agent must be told to bring it to a revision. The fields mean what
// they do in agent.proto. Routes stay as indices until they are written, so
// that instructions waiting for a slow agent are small.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/graph/graph.h"
#include "core/relays/relay_sets.h"
#include "core/tables/destinations.h"
#include "core/tables/route_tables.h"
#include "core/tables/traffic_class.h"
#include "server/plan/flow_entries.h"
#include "server/plan/gateway_plan.h"
#include "server/plan/index_list.h"

namespace pontoon::server {

struct RelayRole {
  RelayAlgorithm algorithm;
  std::vector<BridgeIndex> relays;
  std::vector<BridgeIndex> selectors;

  bool operator==(const RelayRole&) const = default;
};

struct NeighbourAddresses {
  NextHop neighbour;
  std::vector<std::string> addresses;

  bool operator==(const NeighbourAddresses&) const = default;
};

struct RouteGroup {
  // A place in `classes`.
  uint32_t traffic_class;
  // Without a next hop, the routes are removed.
  Forwarding forwarding;
  // Never empty.
  IndexList destinations;
};

struct Instructions {
  uint64_t revision = 0;
  bool snapshot = false;
  bool classes_changed = false;
  std::vector<RelayRole> relay_roles;
  std::optional<bool> in_backbone;
  std::optional<bool> drained;
  std::optional<std::vector<NeighbourAddresses>> neighbour_addresses;
  std::optional<std::vector<Gateway>> gateways;
  std::optional<std::vector<uint32_t>> dscp_marks;
  // Those whose entry in `own_prefixes` has changed.
  std::vector<BridgeIndex> changed_prefixes;
  std::vector<RouteGroup> routes;
  std::vector<FlowEntry> flows;
  std::vector<FlowKey> removed_flows;

  // What the indices mean.
  Graph graph;
  std::shared_ptr<const TrafficClasses> classes;
  CowVector<Destination> destinations;
  Destinations::OwnPrefixes own_prefixes;

  bool empty() const {
    return !snapshot && !classes_changed && relay_roles.empty() &&
           !in_backbone && !drained && !neighbour_addresses && !gateways &&
           !dscp_marks && changed_prefixes.empty() && routes.empty() &&
           flows.empty() && removed_flows.empty();
  }
};

}  // namespace pontoon::server
