// What an agent says to all on a link. docs/links.md gives its layout.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pontoon::agent {

struct Hello {
  static constexpr size_t kMostHeard = 256;
  static constexpr size_t kMostBrokenPaths = 128;

  // The latest hello from one neighbour, echoed.
  struct Heard {
    uint32_t sender = 0;
    uint32_t sent_us = 0;
    // How long ago it arrived.
    uint32_t waited_us = 0;
    // The share of that neighbour's hellos that were lost, in 65,536ths.
    uint16_t loss = 0;

    bool operator==(const Heard&) const = default;
  };

  // To a neighbour that is up, on any interface, and takes part in the same
  // kind of flood.
  struct Link {
    static constexpr int kLossSteps = 128;

    // See TagOf.
    uint32_t bridge = 0;
    // The sender has chosen it as a relay.
    bool relay = false;
    // For Multicast only: the share of the sender's hellos that it misses.
    uint8_t loss = 0;

    auto operator<=>(const Link&) const = default;
  };

  // What a standalone agent adds.
  struct Flooding {
    uint8_t willingness = 0;
    // Of its link-state database.
    uint64_t digest = 0;
    // At most kMostHeard.
    std::vector<Link> links;

    bool operator==(const Flooding&) const = default;
  };

  // What an agent that carries multicast adds.
  struct Multicast {
    uint8_t willingness = 0;
    // Absent unless it relays by a backbone that it knows to be current.
    std::optional<bool> in_backbone;
    // At most kMostHeard.
    std::vector<Link> links;

    bool operator==(const Multicast&) const = default;
  };

  // The agent has just started, so `heard` is not yet complete.
  bool starting = false;
  // Clear while the bridge forwards by the main table alone.
  bool steers = true;
  // An operator chose `hold_ms`, so checks must not give up any sooner.
  bool firm = false;
  bool quick_checks = true;
  // The agent is stopping, and will answer no check until it is back.
  bool leaving = false;
  // The Tag of the mesh and the network.
  uint32_t scope = 0;
  // Drawn at random for each interface when the agent starts.
  uint32_t sender = 0;
  uint32_t sequence = 0;
  // By the sender's clock, which wraps around.
  uint32_t sent_us = 0;
  // The silence after which to give the sender up.
  uint32_t hold_ms = 0;
  std::string bridge;
  std::vector<Heard> heard;
  // See Plan::broken_paths.
  std::vector<uint32_t> broken_paths;
  // The longest time between hellos. Absent if the sender knows no checks.
  std::optional<uint32_t> interval_ms;
  std::optional<Flooding> flooding;
  std::optional<Multicast> multicast;

  bool operator==(const Hello&) const = default;
};

// Whether the sender has this bridge among its relays.
bool Chooses(const std::vector<Hello::Link>& links, uint32_t bridge);

// `hello` keeps to the limits above.
std::string EncodeHello(const Hello& hello);
// Takes any bytes at all, and returns nothing if they are malformed.
std::optional<Hello> ParseHello(std::string_view packet);

}  // namespace pontoon::agent
