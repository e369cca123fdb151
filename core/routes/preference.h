// What a client asks of a route. The fields mean what they do in routing.proto.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace pontoon {

enum class Objective {
  kFewestHops,    // Then least delay.
  kWidest,        // Then least delay.
  kMinDelay,      // Then fewest hops.
  kCheapest,      // Then least delay.
  kMostReliable,  // Then least delay.
  kLeastAirtime,  // Then least delay.
};

struct Constraints {
  uint64_t min_bandwidth_bps = 0;
  std::optional<uint64_t> max_delay_us;
  std::optional<double> max_cost;
  std::optional<uint32_t> max_hops;
  std::optional<double> max_loss;
  std::vector<std::string> avoid_bridges;
  std::vector<std::string> avoid_networks;

  // Only these can make a search take more than a few passes over the graph.
  bool bounds_a_sum() const {
    return max_delay_us || max_cost || max_hops || max_loss;
  }

  bool operator==(const Constraints&) const = default;
};

struct Preference {
  Objective objective = Objective::kFewestHops;
  Constraints constraints;
  bool allow_best_effort = false;

  // What allow_best_effort falls back to: fewest hops, with the avoid lists.
  Preference BestEffort() const;

  bool operator==(const Preference&) const = default;
};

struct RouteQuery {
  std::string source;
  std::string target;
  Preference preference;

  bool operator==(const RouteQuery&) const = default;
};

absl::Status Validate(const RouteQuery& query);
// For route tables, where a bound on a sum cannot hold.
absl::Status ValidateHopByHop(const Preference& preference);

}  // namespace pontoon
