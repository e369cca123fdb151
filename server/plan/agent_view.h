// What one agent has been told, and which parts of that may be out of date.
//
// Changes only set marks. The difference is worked out when the agent can take
// it, so its size is that of the agent's tables however long the agent stalls.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/plan/instructions.h"
#include "server/plan/mesh_plan.h"

namespace pontoon::server {

class AgentView {
 public:
  explicit AgentView(std::vector<RelayAlgorithm> algorithms)
      : algorithms_(std::move(algorithms)) {}

  // These follow PlanListener.
  void Reset() { *this = AgentView(std::move(algorithms_)); }
  void MarkAllRoutes() { stale_ = all_routes_stale_ = true; }
  // Makes room for that many destinations, and returns what SetRoute last gave
  // each, or null where it has no effect. Setting one route disturbs no other.
  const Forwarding* PrepareTable(uint32_t traffic_class, size_t destinations);
  void SetRoute(uint32_t traffic_class, DestinationIndex destination,
                Forwarding now);
  void MarkLocalState() { stale_ = local_state_stale_ = true; }
  void MarkMeshWide() { stale_ = true; }
  bool stale() const { return stale_; }
  bool needs_snapshot() const { return classes_ == nullptr; }

  // Takes the result as delivered. It is a snapshot the first time, and after
  // Reset. The bridge is in the plan's graph.
  Instructions CatchUp(MeshPlan& plan, BridgeIndex bridge);

 private:
  struct Table {
    std::string traffic_class;
    IndexedVector<DestinationIndex, Forwarding> latest;
    // Each destination that has changed since the agent was told is listed
    // once, with what it was told.
    IndexedVector<DestinationIndex, bool> is_dirty;
    std::vector<std::pair<DestinationIndex, Forwarding>> dirty;

    void GrowTo(size_t destinations);
    // Returns whether that is a change.
    bool Set(DestinationIndex destination, Forwarding now);
  };

  void CatchUpClasses(const MeshPlan& plan, Instructions& out);
  void FillTable(MeshPlan& plan, BridgeIndex bridge, uint32_t traffic_class);
  void CatchUpGateways(const MeshPlan& plan, BridgeIndex bridge,
                       Instructions& out);
  void CatchUpTable(uint32_t traffic_class, Instructions& out);
  void CatchUpLocalState(MeshPlan& plan, BridgeIndex bridge, Instructions& out);
  void CatchUpFlows(const FlowEntries::OfBridge& now, Instructions& out);
  void CatchUpPrefixes(const MeshPlan& plan, Instructions& out);

  std::vector<RelayAlgorithm> algorithms_;
  bool stale_ = true;
  bool all_routes_stale_ = true;
  bool local_state_stale_ = true;

  // Null before the snapshot.
  std::shared_ptr<const TrafficClasses> classes_;
  // In the order of `classes_`.
  std::vector<Table> tables_;
  std::vector<RelayRole> relay_roles_;
  std::optional<bool> in_backbone_;
  std::vector<NeighbourAddresses> neighbour_addresses_;
  Destinations::OwnPrefixes own_prefixes_;
  uint64_t gateways_version_ = 0;
  std::vector<Gateway> gateways_;
  std::vector<uint32_t> dscp_marks_;
  // The revision of each flow entry.
  std::map<FlowKey, uint64_t> flows_;
};

}  // namespace pontoon::server
