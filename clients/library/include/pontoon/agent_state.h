// All that the service has told one bridge.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "pontoon/v1/agent.pb.h"

namespace pontoon::client {

// Routes by class and destination. A bridge has many destinations and few next
// hops, so each of either is stored once, and messages are made on request.
class AgentRoutes {
 public:
  AgentRoutes();
  AgentRoutes(const AgentRoutes& other);
  AgentRoutes& operator=(const AgentRoutes& other);
  ~AgentRoutes();

  size_t size() const;
  std::optional<v1::AgentRoute> ToBridge(const std::string& traffic_class,
                                         const std::string& bridge) const;
  std::optional<v1::AgentRoute> ToSharedPrefix(const std::string& traffic_class,
                                               const std::string& prefix) const;
  // Those to bridges, then those to shared prefixes, by destination and class.
  std::vector<v1::AgentRoute> All() const;

  // Adds or replaces a route, and returns whether that changed anything.
  bool Set(const v1::AgentRoute& route);
  // Removes and returns the route of this class and destination.
  std::optional<v1::AgentRoute> Remove(const v1::AgentRoute& key);

 private:
  class Table;

  std::unique_ptr<Table> table_;
};

// How one state differs from the one before. A snapshot too is reduced to its
// differences, so a reconnection to an unchanged mesh changes nothing.
struct AgentChanges {
  // Whether the service sent everything afresh.
  bool snapshot = false;
  bool traffic_classes = false;
  bool in_backbone = false;
  bool neighbour_addresses = false;
  std::vector<v1::RelayAlgorithm> relay_roles;
  // The bridges whose prefixes changed.
  std::vector<std::string> bridge_prefixes;
  // New or replaced.
  AgentRoutes routes;
  // As they last were, with those that a deleted class took with it.
  AgentRoutes removed_routes;
  // The keys of the flows that came, changed or went.
  std::vector<uint64_t> flows;
  bool gateways = false;
  bool dscp_marks = false;
  bool drained = false;
};

struct AgentState {
  // 0 before the first snapshot.
  uint64_t revision = 0;
  std::vector<v1::TrafficClass> traffic_classes;
  std::map<v1::RelayAlgorithm, v1::RelayRole> relay_roles;
  bool in_backbone = false;
  // By bridge, the prefixes that follow the route to it. No list is empty.
  std::map<std::string, std::vector<std::string>> bridge_prefixes;
  v1::NeighbourAddresses neighbour_addresses;
  AgentRoutes routes;
  // By key.
  std::map<uint64_t, v1::AgentFlow> flows;
  v1::Gateways gateways;
  v1::DscpMarks dscp_marks;
  bool drained = false;

  // Takes in one revision, whose chunks have been merged into one message.
  AgentChanges Apply(const v1::AttachResponse& instructions);
};

}  // namespace pontoon::client
