#include "core/routes/route_watch.h"

#include <algorithm>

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
         (heeds_loss && after.loss_weight < before.loss_weight);
}

// Whether landmarks prove every route over the link worse than the one held.
bool OutOfReach(const LinkChange& link, const Route& held, Objective objective,
                const RouteIndex* index) {
  if (index == nullptr || held.outcome != Outcome::kOptimal ||
      held.path.hops.empty() || objective == Objective::kWidest) {
    return false;
  }
  const Sum sum = OrderOf(objective).first;
  const Landmarks* landmarks = index->landmarks(sum);
  if (landmarks == nullptr) return false;
  const auto& source = landmarks->at(held.path.hops.front().source);
  const auto& target = landmarks->at(held.path.hops.back().target);
  return landmarks->Around(link.link.source, source, target).from_source +
             Weight(*link.after, sum) +
             landmarks->Around(link.link.target, source, target).to_target >
         held.path.totals.sums[sum];
}

}  // namespace

bool MayChange(const Route& held, const RouteQuery& query,
               const GraphChange& change, const RouteIndex* index) {
  if (change.renumbered || !change.bridges.empty()) return true;
  const std::vector<LinkIndex>& hops = held.path.hops;
  return std::ranges::any_of(change.links, [&](const LinkChange& link) {
    if (held.outcome == Outcome::kUnreachable) return !link.before;
    // Losing any link may turn "nothing fits" into "nothing joins the ends".
    if (!held.exists() && !link.after) return true;
    return std::ranges::find(hops, link.link) != hops.end() ||
           (Improved(link, query.preference) &&
            !OutOfReach(link, held, query.preference.objective, index));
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
      Rank(incumbent->totals, problem.objective) <=
          Rank(fresh.path.totals, problem.objective)) {
    fresh.path = *std::move(incumbent);
  }
  return fresh;
}

}  // namespace pontoon
