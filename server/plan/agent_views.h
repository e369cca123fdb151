// The views of all a mesh's agents, in which it marks whatever an advance of
// the plan changes.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "server/plan/agent_view.h"
#include "server/plan/mesh_plan.h"

namespace pontoon::server {

class AgentViews final : public PlanListener {
 public:
  // Replaces the bridge's view. It stays where it is until it is removed.
  AgentView& Add(const std::string& bridge, AgentView view);
  void Remove(const std::string& bridge);
  // Call it before the view catches up. Returns kNoBridge if the graph lacks
  // the bridge.
  BridgeIndex Locate(const std::string& bridge, const Graph& graph);

 private:
  struct Entry {
    AgentView view;
    BridgeIndex index = kNoBridge;
  };

  AgentView* At(BridgeIndex bridge) const {
    return Raw(bridge) < views_.size() ? views_[bridge] : nullptr;
  }
  void OnReset() override;
  void OnAllRoutes() override;
  void OnRoutes(uint64_t trees_id,
                std::span<const RouteTables::Changed> routes) override;
  void OnLocalState(BridgeIndex bridge) override;
  void OnMeshWide() override;

  std::map<std::string, Entry> entries_;
  // Those that have been located.
  PerBridge<AgentView*> views_;
};

}  // namespace pontoon::server
