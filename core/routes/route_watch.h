// Keeps one query's answer current as the graph changes.
#pragma once

#include <bitset>
#include <cstddef>

#include "core/graph/graph_change.h"
#include "core/routes/router.h"

namespace pontoon {

// A route that is compared with one change after another. Most changes lie
// elsewhere, which it can tell without reading its hops.
class HeldRoute {
 public:
  HeldRoute() = default;
  explicit HeldRoute(Route route);

  const Route& route() const { return route_; }
  bool Crosses(const LinkIndex& link) const;
  bool Leaves(BridgeIndex bridge) const;

 private:
  static constexpr size_t kBits = 512;
  static size_t BitOf(BridgeIndex bridge) { return Raw(bridge) % kBits; }

  std::bitset<kBits> may_visit_;
  Route route_;
};

// Whether `held`, the answer before `change`, might not be the answer on
// `graph`, to which that leads. Links and bridges that only got worse matter
// only to the routes that cross them. Those that got better matter only if a
// route as good could pass through them, and given an index of `graph`, only
// near the route.
bool MayChange(const HeldRoute& held, const RouteQuery& query,
               const Graph& graph, const GraphChange& change,
               const RouteIndex* index = nullptr);

// `fresh`, the answer on `graph`, but with `held`'s path if that is as good.
// `held` comes from a graph of the same numbering.
Route PreferIncumbent(const Route& held, Route fresh, const RouteQuery& query,
                      const Graph& graph);

}  // namespace pontoon
