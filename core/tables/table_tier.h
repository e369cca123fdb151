// The rules that a route table tries in turn, until one gives a next hop.
//
// A packet on a later tier stays on it until it meets a bridge that has a route
// in an earlier one, and never returns, so the tiers together cannot loop.
#pragma once

#include <vector>

#include "core/graph/graph.h"
#include "core/routes/preference.h"

namespace pontoon {

struct TableTier {
  Preference preference;
  bool with_held_links = false;

  // Without held links, such a tier would only repeat the one before.
  bool AppliesTo(const Graph& graph) const {
    return !with_held_links || graph.has_held_links();
  }
  Graph View(const Graph& graph) const {
    return with_held_links ? graph.WithHeldLinks() : graph;
  }
};

// The preference itself, and then its best-effort fallback if it has one. Each
// is tried again with the held links, if it rules out any link: a link is held
// only while a detour exists, which serves every other preference.
// `always_held` is for a graph that may lack that way.
inline std::vector<TableTier> TiersOf(const Preference& preference,
                                      bool always_held = false) {
  std::vector<TableTier> tiers;
  const auto add = [&](const Preference& wanted) {
    tiers.push_back({wanted});
    if (always_held || wanted.constraints != Constraints())
      tiers.push_back({wanted, true});
  };
  add(preference);
  if (preference.allow_best_effort &&
      preference.constraints.min_bandwidth_bps > 0) {
    add(preference.BestEffort());
  }
  return tiers;
}

}  // namespace pontoon
