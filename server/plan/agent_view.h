// What one agent has been told, and which parts of that may be out of date.
//
// Changes only set marks. The difference is worked out when the agent can take
// it, so its size is that of the agent's tables however long the agent stalls.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/plan/agent_table.h"
#include "server/plan/instructions.h"
#include "server/plan/mesh_plan.h"

namespace pontoon::server {

class AgentView {
 public:
  // It starts stale. `on_stale` is called whenever it becomes so again.
  explicit AgentView(
      std::vector<RelayAlgorithm> algorithms,
      std::function<void()> on_stale = [] {})
      : algorithms_(std::move(algorithms)), on_stale_(std::move(on_stale)) {}

  // These follow PlanListener.
  void Reset();
  void MarkAllRoutes();
  void MarkRoutes(uint64_t trees_id, const RouteTables::Changed& routes);
  void MarkLocalState();
  void MarkMeshWide();

  bool stale() const { return stale_; }
  bool needs_snapshot() const { return classes_ == nullptr; }
  // Whether catching up takes a look at every route.
  bool needs_whole_tables() const { return all_routes_stale_; }

  // Takes the result as delivered. It is a snapshot the first time, and after
  // Reset. The plan has agreed to Serve the bridge.
  Instructions CatchUp(MeshPlan& plan, BridgeIndex bridge);

 private:
  void CatchUpClasses(const MeshPlan& plan, Instructions& out);
  void CatchUpGateways(const MeshPlan& plan, BridgeIndex bridge,
                       Instructions& out);
  void CatchUpLocalState(MeshPlan& plan, BridgeIndex bridge, Instructions& out);
  void CatchUpFlows(const FlowEntries::OfBridge& now, Instructions& out);
  void CatchUpPrefixes(const MeshPlan& plan, Instructions& out);

  std::vector<RelayAlgorithm> algorithms_;
  std::function<void()> on_stale_;
  bool stale_ = true;
  bool all_routes_stale_ = true;
  bool local_state_stale_ = true;

  // Null before the snapshot.
  std::shared_ptr<const TrafficClasses> classes_;
  // In the order of `classes_`.
  std::vector<AgentTable> tables_;
  std::vector<RelayRole> relay_roles_;
  std::optional<bool> in_backbone_;
  bool drained_ = false;
  std::vector<NeighbourAddresses> neighbour_addresses_;
  Destinations::OwnPrefixes own_prefixes_;
  uint64_t gateways_version_ = 0;
  std::vector<Gateway> gateways_;
  std::vector<uint32_t> dscp_marks_;
  // The revision of each flow entry.
  std::map<FlowKey, uint64_t> flows_;
};

}  // namespace pontoon::server
