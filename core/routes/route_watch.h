// Keeps one query's answer current as the graph changes.
#pragma once

#include "core/graph/graph_change.h"
#include "core/routes/router.h"

namespace pontoon {

// Whether `held`, the answer before `change`, might not be the answer after it.
// Links that only got worse matter only to the routes that cross them. Given an
// index of the graph after the change, links that got better matter only where
// they lie near enough to the route.
bool MayChange(const Route& held, const RouteQuery& query,
               const GraphChange& change, const RouteIndex* index = nullptr);

// `fresh`, the answer on `graph`, but with `held`'s path if that is as good.
// `held` comes from a graph of the same numbering.
Route PreferIncumbent(const Route& held, Route fresh, const RouteQuery& query,
                      const Graph& graph);

}  // namespace pontoon
