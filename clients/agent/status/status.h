// What the agent shows of itself, to `pontoon-agent status` and to Prometheus.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/agent/forwarding/installer.h"
#include "clients/agent/forwarding/plan.h"
#include "clients/agent/linkstate/decision.h"
#include "clients/agent/protocol/protocol.h"

namespace pontoon::agent {

enum class Mode {
  // There have been no instructions yet.
  kStarting,
  kConnected,
  // Forwarding by the last instructions of a service that has gone.
  kHolding,
  kYielded,
};

struct RelayRole {
  std::string algorithm;
  std::vector<std::string> relays;
  std::vector<std::string> selectors;
};

struct DatabaseStatus {
  struct Entry {
    std::shared_ptr<const Record> record;
    uint32_t version = 0;
    Micros age;
  };

  uint64_t digest = 0;
  std::vector<Entry> records;
  std::vector<std::string> relays;
  std::vector<std::string> selectors;
};

struct MulticastStatus {
  MulticastConfig::Relays in_use;
  RelayPolicy::Roles roles;
  int copies = 1;
  // By LAN, whether this bridge was chosen for it.
  std::map<std::string, bool> forwards;
};

struct AgentStatus {
  Mode mode = Mode::kStarting;
  uint64_t revision = 0;
  std::vector<Neighbour> neighbours;
  std::vector<RelayRole> relay_roles;
  bool in_backbone = false;
  bool drained = false;
  std::shared_ptr<const Plan> plan = std::make_shared<Plan>();
  std::vector<Failure> failures;
  // Settings of the kernel that would defeat the routes, and why there is no
  // service.
  std::vector<std::string> warnings;
  // Settings that would replace a guess.
  std::vector<std::string> hints;
  size_t kernel_routes = 0;
  // A standalone agent's. It has routes from its first decision on.
  std::optional<DatabaseStatus> database;
  std::shared_ptr<const LinkStateRoutes> routes;
  std::optional<MulticastStatus> multicast;
  // Their fingerprints.
  std::vector<std::string> keys;
  ProtocolCounts counts;
  InstallCounts installs;
};

// Each is a label and a count.
using LabelledCounts = std::vector<std::pair<const char*, uint64_t>>;
LabelledCounts RefusalsOf(const AuthCounts& counts);
LabelledCounts EventsOf(const MulticastCounts& counts);
LabelledCounts DropsOf(const MulticastCounts& counts);

// Called from other threads.
using StatusSource = std::function<AgentStatus()>;

std::string StatusJson(const Config& config, const AgentStatus& status);
// The same for people, from the JSON.
absl::StatusOr<std::string> StatusText(const std::string& json);

}  // namespace pontoon::agent
