// Preferences whose bounds often bind on the meshes of RandomRecords.
#pragma once

#include "absl/strings/str_cat.h"
#include "core/base/random.h"
#include "core/routes/preference.h"
#include "tests/support/meshes.h"

namespace pontoon::test {

inline Preference RandomHopByHopPreference(Random& random, int bridges) {
  Preference preference{.objective = static_cast<Objective>(random.Below(6)),
                        .allow_best_effort = random.Chance(0.3)};
  Constraints& wanted = preference.constraints;
  if (random.Chance(0.3))
    wanted.min_bandwidth_bps = random.Between(1, 3) * kMbps;
  if (random.Chance(0.2)) wanted.avoid_networks = {"z", "unknown"};
  if (random.Chance(0.2)) {
    wanted.avoid_bridges = {absl::StrCat("b", random.Below(bridges))};
  }
  return preference;
}

// Between two different bridges.
inline RouteQuery RandomQuery(Random& random, int bridges) {
  const uint64_t source = random.Below(bridges);
  const uint64_t target = (source + random.Between(1, bridges - 1)) % bridges;
  RouteQuery query{absl::StrCat("b", source), absl::StrCat("b", target),
                   RandomHopByHopPreference(random, bridges)};
  Constraints& wanted = query.preference.constraints;
  if (random.Chance(0.4)) wanted.max_delay_us = random.Below(7) * kMs;
  if (random.Chance(0.4)) wanted.max_cost = random.Below(7) / 2.0;
  if (random.Chance(0.3)) wanted.max_hops = random.Below(5);
  if (random.Chance(0.3)) {
    wanted.max_loss = random.Pick<double>({0, 0.1, 0.19, 0.271, 0.55, 1});
  }
  return query;
}

}  // namespace pontoon::test
