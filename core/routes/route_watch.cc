#include "core/routes/route_watch.h"

#include <algorithm>
#include <utility>

namespace pontoon {
namespace {

// Whether the link got better in something that the preference looks at.
bool Improved(const LinkChange& link, const Preference& preference) {
  if (link.appeared_or_vanished()) return link.after.has_value();
  const Constraints& bounds = preference.constraints;
  const Metrics& before = *link.before;
  const Metrics& after = *link.after;
  const bool heeds_bandwidth =
      preference.objective == Objective::kWidest ||
      (before.available_bps < bounds.min_bandwidth_bps &&
       after.available_bps >= bounds.min_bandwidth_bps);
  const bool heeds_cost =
      preference.objective == Objective::kCheapest || bounds.max_cost;
  const bool heeds_loss =
      preference.objective == Objective::kMostReliable || bounds.max_loss;
  return after.delay_us < before.delay_us ||
         (heeds_bandwidth && after.available_bps > before.available_bps) ||
         (heeds_cost && after.cost_milli < before.cost_milli) ||
         (heeds_loss && after.loss_weight < before.loss_weight) ||
         (preference.objective == Objective::kLeastAirtime &&
          after.airtime < before.airtime);
}

// Whether landmarks prove every route over the link worse than the one held.
bool OutOfReach(const LinkChange& link, const Route& held, Objective objective,
                const RouteIndex* index) {
  if (index == nullptr || held.outcome != Outcome::kOptimal ||
      held.path.hops.empty() || held.path.totals.held ||
      objective == Objective::kWidest) {
    return false;
  }
  const Sum sum = OrderOf(objective).first;
  const Landmarks* landmarks = index->landmarks(sum);
  if (landmarks == nullptr) return false;
  return landmarks->Between(held.path.hops.front().source, link.link.source) +
             Weight(*link.after, sum) +
             landmarks->Between(link.link.target,
                                held.path.hops.back().target) >
         held.path.totals.sums[sum];
}

}  // namespace

HeldRoute::HeldRoute(Route route) : route_(std::move(route)) {
  for (const LinkIndex& hop : route_.path.hops)
    may_visit_.set(BitOf(hop.source)).set(BitOf(hop.target));
}

bool HeldRoute::Crosses(const LinkIndex& link) const {
  const std::vector<LinkIndex>& hops = route_.path.hops;
  return may_visit_[BitOf(link.source)] && may_visit_[BitOf(link.target)] &&
         std::ranges::find(hops, link) != hops.end();
}

bool MayChange(const HeldRoute& held, const RouteQuery& query,
               const GraphChange& change, const RouteIndex* index) {
  if (change.renumbered || !change.bridges.empty()) return true;
  const Route& route = held.route();
  if (!change.held_links.empty() && (!route.fits() || route.path.totals.held))
    return true;
  return std::ranges::any_of(change.links, [&](const LinkChange& link) {
    if (route.outcome == Outcome::kUnreachable) return !link.before;
    // Losing any link may turn "nothing fits" into "nothing joins the ends".
    if (!route.exists() && !link.after) return true;
    return held.Crosses(link.link) ||
           (Improved(link, query.preference) &&
            !OutOfReach(link, route, query.preference.objective, index));
  });
}

Route PreferIncumbent(const Route& held, Route fresh, const RouteQuery& query,
                      const Graph& graph) {
  if (held.path.hops.empty() || fresh.path.hops.empty()) return fresh;
  std::optional<Path> incumbent = Measure(graph, held.path.hops);
  if (!incumbent) return fresh;
  const Problem problem = Problem::Resolve(
      graph, incumbent->hops.front().source, incumbent->hops.back().target,
      fresh.outcome == Outcome::kBestEffort ? query.preference.BestEffort()
                                            : query.preference);
  if (problem.Admits(graph, *incumbent) &&
      IsAsGood(incumbent->totals, fresh.path.totals, problem.objective)) {
    fresh.path = *std::move(incumbent);
  }
  return fresh;
}

}  // namespace pontoon
