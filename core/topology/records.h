// Bridges and links as people and agents describe them: by name, with whatever
// is unknown left out. The fields mean what they do in topology.proto.
#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/base/time.h"

namespace pontoon {

struct Interface {
  std::string name;
  std::string network;
  std::vector<std::string> addresses;
  std::optional<uint64_t> capacity_bps;
  std::optional<double> share;
  std::optional<double> cost;
  bool fully_connected = false;

  bool operator==(const Interface&) const = default;
};

struct Coordinates {
  double latitude = 0;
  double longitude = 0;

  auto operator<=>(const Coordinates&) const = default;
};

struct Bridge {
  std::string id;
  std::string label;
  std::optional<uint32_t> willingness;
  std::optional<uint32_t> delay_us;
  std::vector<Interface> interfaces;
  std::vector<std::string> prefixes;
  std::optional<Coordinates> coordinates;
  bool drained = false;

  // Null if the bridge declares none on that network.
  const Interface* InterfaceOn(const std::string& network) const;

  bool operator==(const Bridge&) const = default;
};

struct LinkId {
  std::string source;
  std::string target;
  // May be empty, which is a name like any other.
  std::string network;

  LinkId Reversed() const { return {target, source, network}; }

  auto operator<=>(const LinkId&) const = default;
};

// Why the damper keeps a reported link out of use.
enum class Hold : uint8_t { kNone, kFlapping, kLossy };

struct LinkValues {
  std::optional<uint64_t> bandwidth_bps;
  std::optional<uint32_t> delay_us;
  std::optional<double> cost;
  double loss = 0;
  uint64_t used_bps = 0;
  uint64_t dropped_bps = 0;
  bool disabled = false;
  // On either direction, it holds both.
  Hold hold = Hold::kNone;
  std::optional<double> multicast_loss;

  // Used and dropped together, or as much of that as a uint64_t holds.
  uint64_t traffic_bps() const {
    return used_bps + std::min(dropped_bps, UINT64_MAX - used_bps);
  }
  bool operator==(const LinkValues&) const = default;
};

struct FlowRate {
  std::string flow;
  uint64_t rate_bps = 0;

  bool operator==(const FlowRate&) const = default;
};

// What a link's traffic figures cover. It matters as they arrive, and is not
// kept.
struct Sampling {
  // How long ago they were measured.
  Micros age = {};
  // The part of them that each flow was measured to send.
  std::vector<FlowRate> flow_rates;

  bool operator==(const Sampling&) const = default;
};

// One direction of a link.
struct Link {
  LinkId id;
  LinkValues values;
  Sampling sampling;

  bool operator==(const Link&) const = default;
};

// Values that an operator lays over whatever else describes a link.
struct LinkOverrides {
  std::optional<uint64_t> bandwidth_bps;
  std::optional<uint32_t> delay_us;
  std::optional<double> cost;
  std::optional<double> loss;
  std::optional<bool> disabled;

  bool operator==(const LinkOverrides&) const = default;
};

struct LinkEdit {
  LinkId id;
  LinkOverrides overrides;
};

struct BridgeEdit {
  std::string id;
  std::optional<bool> drained;
};

// A whole mesh, or all that one source says of it.
struct Records {
  std::vector<Bridge> bridges;
  std::vector<Link> links;

  bool operator==(const Records&) const = default;
};

// An operator's batch. Removals apply first and edits last.
struct TopologyUpdate {
  std::vector<Bridge> bridges;
  std::vector<Link> links;
  std::vector<std::string> removed_bridges;
  std::vector<LinkId> removed_links;
  std::vector<LinkEdit> edited_links;
  std::vector<BridgeEdit> edited_bridges;

  bool empty() const {
    return bridges.empty() && links.empty() && removed_bridges.empty() &&
           removed_links.empty() && edited_links.empty() &&
           edited_bridges.empty();
  }
};

// What an agent says of its own bridge and the links that leave it.
struct Report {
  // Whether it replaces all earlier reports rather than adding to them.
  bool complete = false;
  std::optional<Bridge> bridge;
  std::vector<Link> links;
  // Applied before `links`.
  std::vector<LinkId> lost_links;
};

// For messages: "a" -> "b" on "wifi".
std::string Describe(const LinkId& link);

}  // namespace pontoon
