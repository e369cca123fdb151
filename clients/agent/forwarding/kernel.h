// The seam between the agent and the kernel.
#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/agent/config/names.h"
#include "clients/agent/forwarding/foreign_routes.h"
#include "core/base/prefix.h"

namespace pontoon::agent {

struct Via {
  int device = 0;
  // May be IPv6 for an IPv4 route.
  Prefix gateway;
  // For packets that start here.
  std::optional<Prefix> source;

  bool operator==(const Via&) const = default;
};

// For packets that start here: addresses that the mesh can answer.
struct Sources {
  std::optional<Prefix> ipv4;
  std::optional<Prefix> ipv6;

  const std::optional<Prefix>& For(const Prefix& destination) const {
    return destination.ipv6 ? ipv6 : ipv4;
  }
};

// Each is in the narrowest of the bridge's own prefixes that has an address.
Sources ChooseSources(const std::vector<Prefix>& own_prefixes,
                      const std::vector<Prefix>& addresses);

// Sends the packets that carry a mark to a table.
struct Rule {
  bool ipv6 = false;
  uint32_t priority = 0;
  uint32_t mark = 0;
  uint32_t mask = 0;
  uint32_t table = 0;
  // Only for packets that start here.
  bool local = false;

  auto operator<=>(const Rule&) const = default;
};

// Somebody else's, which sends packets to a table before the agent's rules can.
struct EarlierRule {
  uint32_t priority = 0;
  Prefix destination;
  uint32_t table = 0;
  // Routes up to this length do not count.
  int suppressed_length = -1;

  bool operator==(const EarlierRule&) const = default;
};

struct KernelState {
  // The agent's own, from this run or an earlier one.
  std::map<RouteKey, Via> routes;
  std::set<Rule> rules;
  // Others'. The addresses are global ones, and sorted.
  std::vector<EarlierRule> earlier_rules;
  std::vector<Prefix> addresses;
  std::set<int> devices_with_link_local;

  bool operator==(const KernelState&) const = default;
};

struct NftCounter {
  uint64_t packets = 0;
  uint64_t bytes = 0;
};
// By name.
using NftCounters = std::map<std::string, NftCounter>;

class Kernel {
 public:
  virtual ~Kernel() = default;

  virtual absl::StatusOr<KernelState> Read() = 0;
  virtual const ForeignRoutes& foreign_routes() const = 0;
  // Fails where there is a route already, which may be someone else's.
  virtual absl::Status AddRoute(const RouteKey& key, const Via& via) = 0;
  // In one step, so that no packet finds the route missing.
  virtual absl::Status ReplaceRoute(const RouteKey& key, const Via& via) = 0;
  virtual absl::Status AddRule(const Rule& rule) = 0;
  // Removing what is not there is no error.
  virtual absl::Status RemoveRoute(const RouteKey& key) = 0;
  virtual absl::Status RemoveRule(const Rule& rule) = 0;

  // Runs nftables commands, all or none.
  virtual absl::Status RunNft(const std::string& script) = 0;
  // Those of the agent's nftables table.
  virtual absl::StatusOr<NftCounters> ReadCounters() = 0;
};

// Much as `ip` writes them.
std::string Describe(const RouteKey& key);
std::string Describe(const Via& via);
std::string Describe(const Rule& rule);

}  // namespace pontoon::agent
