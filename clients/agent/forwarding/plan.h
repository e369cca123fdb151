// Where packets should go now: the service's instructions, less the next hops
// that have died, with alternates in their place.
#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "clients/agent/config/config.h"
#include "clients/agent/forwarding/dscp_marks.h"
#include "clients/agent/sensing/neighbours.h"

namespace pontoon::client {
struct AgentState;
}

namespace pontoon::agent {

struct Hop {
  HopId id;
  std::string interface;
  int device = 0;
  // Absent where the hop cannot carry that family now.
  std::optional<Prefix> ipv4_via;
  std::optional<Prefix> ipv6_via;
  // Whether an agent there takes the packet further. If not, the packet goes
  // on by main tables, and is marked so that it stays with them.
  bool steers = false;
  // See PlanInputs::lossy.
  bool lossy = false;
  // Described, but with no address. Only this bridge's main table may reach it.
  bool unknown = false;
  std::vector<uint32_t> broken_paths;

  const std::optional<Prefix>& GatewayFor(const Prefix& destination) const {
    return destination.ipv6 ? ipv6_via : ipv4_via;
  }
};

// What becomes of a route's packets.
enum class Action : uint8_t {
  // Pontoon has no route, so nobody will steer them back here.
  kLeave,
  // To the main table, with a mark.
  kDivert,
  // Their gateway is briefly out of reach.
  kDrop,
  // The rest send them to the chosen hop. This one has an agent.
  kSteer,
  // This one has none, so they get a mark.
  kHandOver,
  // This one has none, but is where they end.
  kDeliver,
};

struct PlannedRoute {
  Prefix prefix;
  // As instructed. Either may be null.
  const Hop* primary = nullptr;
  const Hop* alternate = nullptr;
  // One of the two, or null.
  const Hop* chosen = nullptr;
  Action action = Action::kLeave;
  // Whether its packets must keep to one gateway.
  bool sticky = false;
};

struct PlannedClass {
  std::string name;
  uint32_t slot = 0;
  // Empty for the default class.
  std::vector<uint32_t> dscp;
  // Every prefix that other bridges announce, also those with no route: a
  // shorter prefix must not catch their packets.
  std::vector<PlannedRoute> routes;
};

struct PacketMatch {
  struct Ports {
    uint32_t first = 0;
    uint32_t last = 0;
  };

  std::optional<Prefix> source;
  std::optional<uint32_t> protocol;
  std::optional<Ports> source_ports;
  std::optional<Ports> destination_ports;
  std::optional<uint32_t> dscp;
};

struct PlannedFlow {
  uint64_t key = 0;
  std::string id;
  uint32_t slot = 0;
  PacketMatch match;
  // To its destination prefix, or else to everywhere in each family it matches.
  std::vector<PlannedRoute> routes;
};

struct Failure {
  std::string subject;
  std::string error;
  uint64_t flow_key = 0;

  auto operator<=>(const Failure&) const = default;
};

// An empty plan leaves everything to the main table.
struct Plan {
  // What the routes point at.
  std::map<HopId, std::unique_ptr<Hop>> hops;
  std::vector<PlannedClass> classes;
  // The greatest key first, since it wins.
  std::vector<PlannedFlow> flows;
  // Instructions that cannot be followed.
  std::vector<Failure> failures;

  // What this bridge announces, sorted.
  std::vector<Prefix> own_prefixes;
  // By prefix, the gateway that the service chose.
  std::map<Prefix, std::string> gateways;
  // Those of them to which some class has no next hop.
  std::set<Prefix> unreachable;
  DscpMarks marks;
  // One that honours no mark but the reserved one, and no inverted tag.
  bool has_older_neighbour = false;

  // A loop-free alternate (RFC 5286) is safe against one failure, but two
  // bridges that have each lost a next hop could turn to one another. So hellos
  // carry the Tag of each class and destination whose path is broken. The news
  // travels upstream from next hop to previous hop, and nobody turns to an
  // alternate that has announced it. A path that is not announced is whole, so
  // no packet takes a second alternate.
  //
  // Where a break has no repair the tag is inverted, and the bridges upstream
  // count their next hop as failed. Packets so reach the main table at their
  // source, and need not wait for the daemon of the bridge at the break.
  std::vector<uint32_t> broken_paths;
  // They do not all fit in a hello, so those with no traffic are left out.
  bool overflowed = false;
};

// What the agent knows for itself.
struct PlanInputs {
  std::vector<Neighbour> neighbours;
  // The index of each interface that is up, by name.
  std::map<std::string, int> devices;
  // Sorted.
  std::vector<Prefix> own_prefixes;
  // The service is known to be gone.
  bool holding = false;
  // Lossy links that the service is not there to judge. They count as failed.
  std::set<HopId> lossy;
  // Prefixes whose gateway has been out of reach for too long.
  std::set<Prefix> abandoned;
  // While the plan has overflowed: where packets on broken paths were going.
  std::set<Prefix> disrupted;
};

Plan MakePlan(const Config& config, const client::AgentState& instructions,
              const PlanInputs& inputs);

}  // namespace pontoon::agent
