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

// Tells the links that could give a query a better route than the one it holds.
class Prospects {
 public:
  Prospects(const Route& held, const RouteQuery& query, const Graph& graph,
            const RouteIndex* index)
      : held_(held), query_(query), graph_(graph), index_(index) {}

  bool MayGainBy(const LinkIndex& link, const Metrics& metrics) const {
    return metrics.available_bps >= Floor() && !OutOfReach(link, metrics) &&
           LeadsOn(link.source, kIn, link.target, query_.source) &&
           LeadsOn(link.target, kOut, link.source, query_.target);
  }

 private:
  bool IsSettled() const {
    return held_.outcome == Outcome::kOptimal && !held_.path.hops.empty() &&
           !held_.path.totals.held;
  }
  bool widest() const {
    return query_.preference.objective == Objective::kWidest;
  }

  // What every link of a better route has available.
  uint64_t Floor() const {
    if (!IsSettled()) return 0;
    return widest() ? held_.path.totals.bandwidth_bps
                    : query_.preference.constraints.min_bandwidth_bps;
  }

  // Whether a route could end at `bridge`, or go on to another than `from`.
  bool LeadsOn(BridgeIndex bridge, Heading heading, BridgeIndex from,
               const std::string& end) const {
    const auto goes_on = [&, floor = Floor()](const Arc& arc) {
      return arc.neighbour != from && arc.metrics.available_bps >= floor;
    };
    return graph_.id(bridge) == end ||
           (graph_.willing(bridge) &&
            std::ranges::any_of(graph_.AllArcs(bridge, heading), goes_on));
  }

  // Whether landmarks prove every route over the link worse than the one held.
  bool OutOfReach(const LinkIndex& link, const Metrics& metrics) const {
    if (index_ == nullptr || !IsSettled() || widest()) return false;
    const Sum sum = OrderOf(query_.preference.objective).first;
    const Landmarks* landmarks = index_->landmarks(sum);
    if (landmarks == nullptr) return false;
    const std::vector<LinkIndex>& hops = held_.path.hops;
    return landmarks->Between(hops.front().source, link.source) +
               Weight(metrics, sum) +
               landmarks->Between(link.target, hops.back().target) >
           held_.path.totals.sums[sum];
  }

  const Route& held_;
  const RouteQuery& query_;
  const Graph& graph_;
  const RouteIndex* index_;
};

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

bool HeldRoute::Leaves(BridgeIndex bridge) const {
  return may_visit_[BitOf(bridge)] &&
         std::ranges::count(route_.path.hops, bridge, &LinkIndex::source) > 0;
}

bool MayChange(const HeldRoute& held, const RouteQuery& query,
               const Graph& graph, const GraphChange& change,
               const RouteIndex* index) {
  if (change.renumbered) return true;
  const Route& route = held.route();
  if (!change.held_links.empty() && (!route.fits() || route.path.totals.held))
    return true;
  const bool unreachable = route.outcome == Outcome::kUnreachable;
  // Any loss may turn "nothing fits" into "nothing joins the ends".
  const bool fears_any_loss = !route.exists() && !unreachable;
  const Prospects prospects(route, query, graph, index);
  const auto link_matters = [&](const LinkChange& link) {
    if (held.Crosses(link.link) || (fears_any_loss && !link.after)) return true;
    return (unreachable ? !link.before : Improved(link, query.preference)) &&
           prospects.MayGainBy(link.link, *link.after);
  };
  const auto bridge_matters = [&](BridgeIndex bridge) {
    const std::string& id = graph.id(bridge);
    if (id == query.source || id == query.target) return true;
    if (!graph.willing(bridge)) return fears_any_loss || held.Leaves(bridge);
    // It may have become willing, and then its links are as good as new.
    return std::ranges::any_of(
        graph.AllArcs(bridge, kOut), [&](const Arc& arc) {
          return prospects.MayGainBy({bridge, arc.neighbour, arc.network},
                                     arc.metrics);
        });
  };
  return std::ranges::any_of(change.links, link_matters) ||
         std::ranges::any_of(change.bridges, bridge_matters);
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
