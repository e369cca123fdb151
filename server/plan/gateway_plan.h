// The gateways of one mesh, for each prefix whose bridges keep to one.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/tables/gateway_regions.h"
#include "core/tables/gateway_tables.h"

namespace pontoon::server {

// Each costs a search at every change.
inline constexpr size_t kMostStickyPrefixes = 64;

// As in agent.proto.
struct Gateway {
  std::string prefix;
  std::string bridge;

  bool operator==(const Gateway&) const = default;
};

class GatewayPlan {
 public:
  struct Sticky {
    // Kept also while there is one gateway, so that a second moves nobody.
    GatewayRegions regions;
    // Both only while there are several.
    std::optional<DestinationIndex> destination;
    GatewayTables tables;
  };

  // The prefixes are in their canonical spelling.
  explicit GatewayPlan(const std::vector<std::string>& prefixes);

  // For when the graph, the destinations or the classes have changed.
  void Invalidate() { due_ = kLongAgo; }
  // Returns whether any bridge's gateway or routes may have changed.
  bool Advance(const Graph& graph, const Destinations& destinations,
               const TrafficClasses& classes, bool keep_trees, Instant now);
  Instant NextDue() const { return due_; }
  // Straight after Advance, and before another. Ignores what makes no sense.
  void Resume(const Graph& graph, const Destinations& destinations,
              BridgeIndex bridge, const Gateway& earlier);

  // How many of its prefixes have several announcers, and so need tables.
  size_t CountShared(const Destinations& destinations) const;
  // Whether this plan, and not the classes' own tables, has the routes to it.
  bool Covers(const Destination& destination) const;
  const std::map<std::string, Sticky>& by_prefix() const { return by_prefix_; }
  // Rises whenever Advance returns true.
  uint64_t version() const { return version_; }

 private:
  std::map<std::string, Sticky> by_prefix_;
  Instant due_ = kNever;
  uint64_t version_ = 0;
};

}  // namespace pontoon::server
