// The agent's table, through libnftables.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "clients/agent/forwarding/kernel.h"
#include "clients/agent/linux/netlink.h"

namespace pontoon::agent {

// NFPROTO_INET, whose header conflicts with netinet/in.h.
inline constexpr uint8_t kInetFamily = 1;

class Nftables {
 public:
  // Needs CAP_NET_ADMIN.
  static absl::StatusOr<Nftables> Open();

  absl::Status Run(const std::string& script);
  absl::StatusOr<NftCounters> ReadCounters();

  // Whether others may have changed the table since the last call, as a
  // firewall does that flushes the ruleset.
  bool TakeTampered();
  // Readable when it is worth asking.
  int descriptor() const { return notices_.descriptor(); }

 private:
  Nftables(Netlink requests, Netlink notices)
      : requests_(std::move(requests)), notices_(std::move(notices)) {}

  bool DrainNotices();

  Netlink requests_;
  Netlink notices_;
  bool tampered_ = false;
};

}  // namespace pontoon::agent
