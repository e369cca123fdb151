// Reads the nftables sets in which packets leave their traces.
#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/agent/linux/netlink.h"
#include "core/base/prefix.h"
#include "core/base/time.h"

namespace pontoon::agent {

// The age of each sender's latest packet, by device and link-layer address. On
// a device that has no such addresses, the address is empty.
using Senders = std::map<std::pair<int, std::string>, Micros>;

// `netfilter` is a NETLINK_NETFILTER socket. libnftables would read the whole
// table each time. Needs CAP_NET_ADMIN.
absl::StatusOr<Senders> ReadSenders(Netlink& netfilter);

// The addresses in kDisruptedSets.
absl::StatusOr<std::vector<Prefix>> ReadDisrupted(Netlink& netfilter);

}  // namespace pontoon::agent
