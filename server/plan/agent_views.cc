#include "server/plan/agent_views.h"

#include <algorithm>
#include <utility>

#include "core/base/prefetch.h"

namespace pontoon::server {

AgentView& AgentViews::Add(const std::string& bridge,
                           std::vector<RelayAlgorithm> algorithms) {
  Remove(bridge);
  return entries_.emplace(bridge, Entry{AgentView(std::move(algorithms))})
      .first->second.view;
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

void AgentViews::OnTable(uint32_t traffic_class, size_t destinations) {
  held_ = PerBridge<const Forwarding*>(views_.size());
  for (uint32_t i = 0; i < held_.size(); ++i) {
    if (AgentView* view = views_[BridgeIndex{i}])
      held_[BridgeIndex{i}] = view->PrepareTable(traffic_class, destinations);
  }
}

void AgentViews::OnRoutes(uint32_t traffic_class, const RouteTables& tables,
                          DestinationIndex destination,
                          std::span<const BridgeIndex> bridges) {
  constexpr size_t kLookAhead = 8;
  const auto table_of = [&](BridgeIndex bridge) {
    return Raw(bridge) < held_.size() ? held_[bridge] : nullptr;
  };
  for (size_t i = 0; i < bridges.size(); ++i) {
    if (const Forwarding* soon =
            table_of(bridges[std::min(i + kLookAhead, bridges.size() - 1)])) {
      Prefetch(&soon[Raw(destination)]);
    }
    const Forwarding* held = table_of(bridges[i]);
    if (held == nullptr) continue;
    const Forwarding now = tables.Lookup(bridges[i], destination);
    if (now == held[Raw(destination)]) continue;
    MutexLock lock(stripes_[Raw(bridges[i]) % stripes_.size()]);
    views_[bridges[i]]->SetRoute(traffic_class, destination, now);
  }
}

void AgentViews::OnLocalState(BridgeIndex bridge) {
  if (Raw(bridge) < views_.size() && views_[bridge] != nullptr)
    views_[bridge]->MarkLocalState();
}

void AgentViews::OnMeshWide() {
  for (auto& [id, entry] : entries_) entry.view.MarkMeshWide();
}

}  // namespace pontoon::server
