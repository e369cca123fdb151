#include "server/cluster/view.h"

#include <algorithm>

namespace pontoon::server {
namespace {

using Loads = std::map<InstanceId, size_t>;

Loads LoadsOfThoseStaying(const View& view) {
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

std::set<std::string> View::Orphans() const {
  std::set<std::string> orphans;
  for (const std::string& mesh : stored) {
    if (!owners.contains(mesh)) orphans.insert(mesh);
  }
  return orphans;
}

std::map<std::string, InstanceId> View::Assign(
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

std::optional<InstanceId> View::Relief(InstanceId instance) const {
  const Loads loads = LoadsOfThoseStaying(*this);
  if (loads.empty()) return std::nullopt;
  const auto [least, most] =
      std::ranges::minmax_element(loads, {}, &Loads::value_type::second);
  if (most->first != instance || most->second <= least->second + 1)
    return std::nullopt;
  return least->first;
}

}  // namespace pontoon::server
