#include "server/plan/agent_views.h"

#include <utility>

namespace pontoon::server {

AgentView& AgentViews::Add(const std::string& bridge, AgentView view) {
  Remove(bridge);
  return entries_.emplace(bridge, Entry{std::move(view)}).first->second.view;
}

void AgentViews::Remove(const std::string& bridge) {
  const auto removed = entries_.extract(bridge);
  if (removed && removed.mapped().index != kNoBridge)
    views_[removed.mapped().index] = nullptr;
}

BridgeIndex AgentViews::Locate(const std::string& bridge, const Graph& graph) {
  Entry& entry = entries_.at(bridge);
  if (entry.index != kNoBridge) return entry.index;
  entry.index = graph.FindBridge(bridge).value_or(kNoBridge);
  views_.GrowTo(graph.index_limit());
  if (entry.index != kNoBridge) views_[entry.index] = &entry.view;
  return entry.index;
}

void AgentViews::OnReset() {
  views_ = {};
  for (auto& [id, entry] : entries_) {
    entry.view.Reset();
    entry.index = kNoBridge;
  }
}

void AgentViews::OnAllRoutes() {
  for (auto& [id, entry] : entries_) entry.view.MarkAllRoutes();
}

void AgentViews::OnRoutes(uint64_t trees_id,
                          std::span<const RouteTables::Changed> routes) {
  for (const RouteTables::Changed& each : routes) {
    if (AgentView* view = At(each.bridge)) view->MarkRoutes(trees_id, each);
  }
}

void AgentViews::OnLocalState(BridgeIndex bridge) {
  if (AgentView* view = At(bridge)) view->MarkLocalState();
}

void AgentViews::OnMeshWide() {
  for (auto& [id, entry] : entries_) entry.view.MarkMeshWide();
}

}  // namespace pontoon::server
