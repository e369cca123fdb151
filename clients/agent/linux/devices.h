// The state and the counters of the network interfaces.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "clients/agent/linux/netlink.h"
#include "clients/agent/sensing/meter.h"
#include "core/base/prefix.h"

namespace pontoon::agent {

struct Device {
  // Set up, and with a carrier.
  bool up = false;
  // Such as a veth, a bridge or a tunnel, whose speed is made up.
  bool is_virtual = false;
  uint32_t mtu = 0;
  // The drops include those of its queueing discipline.
  DeviceCounters counters;
};

// By name. `routing` is a NETLINK_ROUTE socket.
absl::StatusOr<std::map<std::string, Device>> ReadDevices(Netlink& routing);

// As ethtool gives it. Absent if the driver does not say.
std::optional<uint64_t> ReadCableSpeed(const std::string& interface);

// The link-layer address of each IPv6 neighbour, by device and address.
using LinkAddresses = std::map<std::pair<int, Prefix>, std::string>;
absl::StatusOr<LinkAddresses> ReadLinkAddresses(Netlink& routing);

}  // namespace pontoon::agent
