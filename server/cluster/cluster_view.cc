#include "server/cluster/cluster_view.h"

#include <algorithm>

namespace pontoon::server {
namespace {

using Loads = std::map<InstanceId, size_t>;

Loads LoadsOfThoseStaying(const ClusterView& view) {
  Loads loads;
  for (const auto& [id, instance] : view.instances) {
    if (!instance.leaving) loads[id] = 0;
  }
  for (const auto& [mesh, owner] : view.owners) {
    if (const auto found = loads.find(owner.instance); found != loads.end())
      ++found->second;
  }
  return loads;
}

}  // namespace

std::set<std::string> ClusterView::UnownedMeshes() const {
  std::set<std::string> unowned;
  for (const std::string& mesh : stored) {
    if (!owners.contains(mesh)) unowned.insert(mesh);
  }
  return unowned;
}

std::map<std::string, InstanceId> ClusterView::Assign(
    const std::set<std::string>& meshes) const {
  Loads loads = LoadsOfThoseStaying(*this);
  std::map<std::string, InstanceId> plan;
  if (loads.empty()) return plan;
  for (const std::string& mesh : meshes) {
    auto& [id, load] =
        *std::ranges::min_element(loads, {}, &Loads::value_type::second);
    plan[mesh] = id;
    ++load;
  }
  return plan;
}

std::vector<InstanceId> ClusterView::RebalanceTargets(
    InstanceId instance) const {
  Loads loads = LoadsOfThoseStaying(*this);
  const auto giver =
      std::ranges::max_element(loads, {}, &Loads::value_type::second);
  std::vector<InstanceId> takers;
  if (giver == loads.end() || giver->first != instance) return takers;
  size_t total = 0;
  for (const auto& [id, load] : loads) total += load;
  // It keeps its own share, so that no mesh need move twice.
  while (giver->second > total / loads.size()) {
    auto& [id, load] =
        *std::ranges::min_element(loads, {}, &Loads::value_type::second);
    if (giver->second <= load + 1) break;
    takers.push_back(id);
    ++load;
    --giver->second;
  }
  return takers;
}

}  // namespace pontoon::server
