#include "clients/cli/tools/simulate/gateway_paths.h"

#include "absl/strings/str_cat.h"
#include "core/base/text.h"

namespace pontoon::simulate {

void GatewayPaths::Add(const std::string& bridge,
                       const client::AgentState& held) {
  added_.insert(bridge);
  for (const v1::Gateway& gateway : held.gateways.entries()) {
    Member& member = members_[gateway.prefix()][bridge] = {gateway.bridge()};
    for (const v1::TrafficClass& each : held.traffic_classes) {
      if (const auto route =
              held.routes.ToSharedPrefix(each.name(), gateway.prefix()))
        member.next_hops[each.name()] = route->next_hop().bridge();
    }
  }
}

bool GatewayPaths::Arrives(const Members& members, const std::string& from,
                           const std::string& traffic_class) const {
  const std::string& gateway = members.at(from).gateway;
  std::string at = from;
  for (size_t hops = 0; hops <= members.size(); ++hops) {
    if (at == gateway || !added_.contains(at)) return true;
    const auto member = members.find(at);
    if (member == members.end() || member->second.gateway != gateway ||
        !member->second.next_hops.contains(traffic_class))
      return false;
    at = member->second.next_hops.at(traffic_class);
  }
  return false;
}

std::vector<std::string> GatewayPaths::Faults() const {
  std::vector<std::string> faults;
  for (const auto& [prefix, members] : members_) {
    for (const auto& [bridge, member] : members) {
      for (const auto& [traffic_class, next_hop] : member.next_hops) {
        if (Arrives(members, bridge, traffic_class)) continue;
        faults.push_back(absl::StrCat(
            "agent ", Quoted(bridge), ": the route to ", prefix, " in class ",
            Quoted(traffic_class), " does not arrive at its gateway ",
            Quoted(member.gateway)));
      }
    }
  }
  return faults;
}

}  // namespace pontoon::simulate
