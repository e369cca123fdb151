// What the agent knows of one neighbour.
#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "clients/agent/config/names.h"
#include "core/base/prefix.h"

namespace pontoon::agent {

// Both are needed, since link-local addresses repeat.
struct NeighbourId {
  std::string interface;
  Prefix address;

  auto operator<=>(const NeighbourId&) const = default;
};

struct Bandwidth {
  enum class Source { kUnknown, kCapacity, kCable, kRadio };

  Source source = Source::kUnknown;
  // Before `share` is applied. 0 where it is unknown.
  uint64_t bps = 0;

  bool operator==(const Bandwidth&) const = default;
};

struct Neighbour {
  enum class State { kLost, kOneWay, kUp };
  // With none, as for an agent that knows only hellos, `loss` is theirs.
  enum class Checks { kNone, kSlow, kQuick };

  NeighbourId id;
  HopId hop;
  State state = State::kLost;
  Checks checks = Checks::kNone;
  // Of the direction from this bridge to it.
  double loss = 0;
  double multicast_loss = 0;
  uint32_t delay_us = 0;
  Bandwidth bandwidth;
  // From its latest hello. The broken paths are sorted.
  bool steers = true;
  bool floods = false;
  std::vector<uint32_t> broken_paths;
};

// Why a neighbour should be checked more often than an idle one.
struct CheckNeed {
  // It is sending us traffic.
  bool busy = false;
  // The radio's rate for it is stale.
  bool rate = false;

  bool operator==(const CheckNeed&) const = default;
};
using CheckNeeds = std::map<NeighbourId, CheckNeed>;

// One for each link: where a bridge is heard at two addresses, the first that
// is in the best state. The pointers are into `neighbours`.
inline std::map<HopId, const Neighbour*> ByHop(
    const std::vector<Neighbour>& neighbours) {
  std::map<HopId, const Neighbour*> best;
  for (const Neighbour& neighbour : neighbours) {
    const Neighbour*& held = best[neighbour.hop];
    if (held == nullptr || held->state < neighbour.state) held = &neighbour;
  }
  return best;
}

// Sorted.
inline std::vector<HopId> LinksUp(const std::vector<Neighbour>& neighbours) {
  std::vector<HopId> links;
  for (const auto& [hop, neighbour] : ByHop(neighbours)) {
    if (neighbour->state == Neighbour::State::kUp) links.push_back(hop);
  }
  return links;
}

}  // namespace pontoon::agent
