// The agent's one file of settings. docs/agent.md describes each.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/base/prefix.h"
#include "core/base/time.h"
#include "core/topology/records.h"

namespace pontoon::agent {

// The longest that a hello may ask to be remembered.
inline constexpr Micros kLongestHold = std::chrono::minutes(10);

struct InterfaceConfig {
  std::string name;
  std::string network;
  std::optional<uint64_t> capacity_bps;
  std::optional<double> share;
  std::optional<double> cost;
  // Added to the measured delay.
  uint32_t delay_us = 0;
  bool quick_checks = true;
};

inline constexpr uint32_t kMainTable = 254;

// Which of the kernel's routes to announce.
struct Redistribution {
  Prefix prefix;
  // Routes within `prefix` match up to this length.
  int longest = 0;
  // Absent means any but a mesh daemon's.
  std::optional<uint8_t> protocol;
  uint32_t table = kMainTable;

  bool operator==(const Redistribution&) const = default;
};

// How packets of the control connection are recognised.
struct Endpoint {
  // Absent where the setting does not say what other bridges call the service.
  std::optional<Prefix> address;
  uint16_t port = 0;
};

struct MulticastConfig {
  enum class Relays { kMpr, kBackbone, kAll };

  // None means that multicast is not carried.
  std::vector<Prefix> groups;
  // The LANs.
  std::vector<std::string> interfaces;
  Relays relays = Relays::kMpr;
  // What this bridge may put into the mesh.
  uint64_t rate_bps = 1'000'000;
  uint32_t packet_rate = 100;
  uint16_t port = 7464;
  // For this bridge's own programs.
  std::string device = "pontoon0";

  bool enabled() const { return !groups.empty(); }
};

// By Relays.
inline constexpr std::array kMulticastRelayNames = {"mpr", "backbone", "all"};

struct Config {
  // As ClientOptions::address, with an endpoint for each HOST:PORT. Empty if
  // there is to be no service.
  std::string server = "127.0.0.1:7460";
  std::vector<Endpoint> control = {{.port = 7460}};
  // Empty means plain text.
  std::string tls;
  bool standalone = false;
  // Empty means that packets between agents are not authenticated.
  std::string key_file;
  bool accept_unsigned = false;
  Micros failover_time = std::chrono::seconds(4);
  std::string mesh = "default";
  std::string bridge;
  std::string label;
  std::optional<Coordinates> coordinates;
  std::optional<uint32_t> willingness;
  std::vector<Prefix> prefixes;
  std::vector<Redistribution> redistribute;
  std::vector<InterfaceConfig> interfaces;
  MulticastConfig multicast;

  uint16_t hello_port = 7462;
  // As the file gives them. See HelloTimersOf.
  std::optional<Micros> hello_interval;
  std::optional<Micros> dead_interval;
  Micros delay_window = std::chrono::seconds(60);
  Micros restart_hold = std::chrono::seconds(10);
  Micros yield_after = std::chrono::seconds(60);

  // From the pool that RFC 2474 keeps for local use; Wi-Fi reads it as best
  // effort.
  uint32_t reserved_dscp = 3;
  uint32_t mark_mask = 0x0fff0000;
  uint32_t first_table = 74000;
  uint32_t daemon_table = kMainTable;
  uint32_t rule_priority = 20000;
  uint8_t route_protocol = 74;
  // Of a standalone agent's routes in `daemon_table`. It is above those of DHCP
  // and router advertisements, so that a gateway keeps to its own uplink.
  uint32_t route_metric = 32'000;

  std::string metrics_listen = "127.0.0.1:7463";
  std::string status_socket = "pontoon-agent";

  const InterfaceConfig* InterfaceOn(const std::string& network) const;
  bool OwnsTable(uint32_t table) const;
};

// A bridge that does not forward, as in a dry run, must draw no transit.
uint8_t WillingnessOf(const Config& config, bool forwards);

inline constexpr Micros kQuickHelloInterval = std::chrono::milliseconds(100);

struct HelloTimers {
  Micros interval;
  // The silence after which neighbours give this bridge up.
  Micros hold;
};

// `alone` is for where a neighbour answers no checks, so that hellos alone must
// tell it of a failure.
HelloTimers HelloTimersOf(const Config& config, bool alone = false);

// An error names the line and the setting. `host_name` is the bridge's id
// unless the text gives one.
absl::StatusOr<Config> ParseConfig(const std::string& text,
                                   const std::string& host_name);

}  // namespace pontoon::agent
