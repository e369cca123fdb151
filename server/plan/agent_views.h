// The views of all a mesh's agents, in which it marks whatever an advance of
// the plan changes.
#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

#include "core/base/mutex.h"
#include "server/plan/agent_view.h"
#include "server/plan/mesh_plan.h"

namespace pontoon::server {

class AgentViews final : public PlanListener {
 public:
  // Replaces the bridge's view with one that has been told nothing. It stays
  // where it is until it is removed.
  AgentView& Add(const std::string& bridge,
                 std::vector<RelayAlgorithm> algorithms);
  void Remove(const std::string& bridge);
  // Call it before the view catches up. Returns kNoBridge if the graph lacks
  // the bridge.
  BridgeIndex Locate(const std::string& bridge, const Graph& graph);

 private:
  struct Entry {
    AgentView view;
    BridgeIndex index = kNoBridge;
  };

  void OnReset() override;
  void OnAllRoutes() override;
  void OnTable(uint32_t traffic_class, size_t destinations) override;
  void OnRoutes(uint32_t traffic_class, const RouteTables& tables,
                DestinationIndex destination,
                std::span<const BridgeIndex> bridges) override;
  void OnLocalState(BridgeIndex bridge) override;
  void OnMeshWide() override;

  std::map<std::string, Entry> entries_;
  // Those that have been located.
  PerBridge<AgentView*> views_;
  // From AgentView::PrepareTable, for the class under repair. The views lie
  // scattered over memory, and most already hold what a repair finds.
  PerBridge<const Forwarding*> held_;
  // Each guards the views whose index it has, modulo the size, during OnRoutes.
  // With so many, a thread seldom waits.
  std::array<Mutex, 64> stripes_;
};

}  // namespace pontoon::server
