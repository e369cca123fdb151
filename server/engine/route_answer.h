// A route with its names filled in, which needs no graph to be read.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/base/prefetch.h"
#include "core/routes/router.h"
#include "core/topology/topology.h"

namespace pontoon::server {

struct RouteAnswer {
  Outcome outcome = Outcome::kUnreachable;
  std::vector<LinkId> hops;
  Totals totals;
  std::string explanation;

  static RouteAnswer Of(const Route& route, const Topology& topology) {
    RouteAnswer answer{route.outcome, {}, route.path.totals, route.explanation};
    // Otherwise each name of a long route would wait for memory in turn.
    for (const LinkIndex& hop : route.path.hops)
      Prefetch(&topology.graph().id(hop.target));
    answer.hops.reserve(route.path.hops.size());
    for (const LinkIndex& hop : route.path.hops) {
      answer.hops.push_back(topology.NameOf(hop));
    }
    return answer;
  }

  // A change of explanation alone triggers no update.
  bool SameRoute(const RouteAnswer& other) const {
    return outcome == other.outcome && hops == other.hops &&
           totals == other.totals;
  }
};

}  // namespace pontoon::server
