// A mesh's links as routes see them, worked out from its records.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "clients/cli/json.h"
#include "core/graph/graph.h"
#include "core/topology/records.h"

namespace pontoon::cli {

// Up, or the first reason why not.
enum class LinkState {
  kUp,
  kDisabled,
  // It loses every packet.
  kLost,
  kNoBandwidth,
  // The opposite direction is missing or down.
  kOneWay,
  // It works, but routes take it only as a last resort.
  kHeld,
};

// "up", "no-bandwidth".
std::string NameOf(LinkState state);
// "flapping", "lossy".
std::string NameOf(Hold hold);

// One direction.
struct LinkStatus {
  LinkId id;
  LinkValues values;
  LinkState state = LinkState::kUp;
  // Reported, derived or default, whether or not the link is up.
  Metrics metrics;
  // Of this direction, or else of the other.
  Hold hold = Hold::kNone;
};

Json LinkStatusJson(const LinkStatus& link);

// In order of id, with those that fully connected networks imply. `wanted`
// takes the ids of a link's ends, in either order.
std::vector<LinkStatus> ListLinks(
    const Records& records,
    const std::function<bool(const std::string&, const std::string&)>& wanted);

// Both directions count as one, as `status` counts them.
struct LinkCount {
  size_t usable = 0;
  size_t unusable = 0;
};
LinkCount CountLinks(const Records& records);

// NOT_FOUND, with a suggestion, unless some link or interface is on it.
absl::Status CheckNetwork(const Records& records, const std::string& network);

}  // namespace pontoon::cli
