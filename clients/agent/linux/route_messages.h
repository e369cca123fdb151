// Reads the kernel's messages about routes, policy rules and addresses.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "clients/agent/config/config.h"
#include "clients/agent/forwarding/kernel.h"
#include "clients/agent/linux/netlink.h"

namespace pontoon::agent {

struct RouteMessage {
  RouteKey key;
  // The same route, as one of the agent's and as anyone else's.
  Via via;
  std::vector<ForeignRoute> hops;
};

// Absent for a route that does not decide a prefix for all packets.
std::optional<RouteMessage> ReadRoute(const nlmsghdr& message);
void ReadRule(const Config& config, const nlmsghdr& message,
              KernelState& state);
void ReadAddress(const nlmsghdr& message, KernelState& state);

}  // namespace pontoon::agent
