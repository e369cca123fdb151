// What the page draws, and what has changed in that since any recent version.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "clients/cli/json.h"
#include "clients/cli/map/placement.h"
#include "core/topology/topology.h"

namespace pontoon::map {

class Scene {
 public:
  // Versions count on from here, so a page can tell another run's from ours.
  explicit Scene(uint64_t first_version)
      : version_(first_version), oldest_version_(first_version) {}

  // Each topology descends from the one before.
  void Update(const Topology& topology);

  // "version", "bridges" and "removed". With "whole", these are all there are.
  cli::Json::Members ChangesSince(uint64_t version) const;

 private:
  // Both directions. Out is from the end with the lesser id, which lists it.
  struct Edge {
    std::string peer;
    std::string network;
    // "up", "held" or "down".
    std::string_view state;
    double loss_out = 0;
    double loss_in = 0;
    uint64_t bandwidth_bps = 0;

    auto operator<=>(const Edge&) const = default;
  };
  struct Node {
    std::string label;
    Coordinates place;
    bool located = false;
    bool willing = true;
    bool drained = false;
    std::vector<std::string> prefixes;
    std::vector<Edge> edges;

    bool operator==(const Node&) const = default;
  };
  struct Entry {
    // Absent once it has left.
    std::optional<Node> node;
    uint64_t version = 0;
  };

  static std::optional<Edge> EdgeOf(const Topology& topology,
                                    const LinkIndex& link);
  static cli::Json ToJson(const std::string& id, const Node& node);
  Node NodeOf(BridgeIndex bridge) const;
  void Set(const std::string& id, std::optional<Node> node, uint64_t version);

  Topology topology_;
  Placement placement_;
  std::map<std::string, Entry> entries_;
  uint64_t version_;
  // Removals before this are forgotten.
  uint64_t oldest_version_;
};

}  // namespace pontoon::map
