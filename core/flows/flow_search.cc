#include "core/flows/flow_search.h"

#include <algorithm>

#include "core/base/sorted.h"

namespace pontoon {

std::optional<Path> FindByName(const Topology& topology,
                               const std::vector<LinkId>& hops) {
  std::vector<LinkIndex> links;
  for (const LinkId& hop : hops) {
    const std::optional<LinkIndex> link = topology.IndexOf(hop);
    if (!link) return std::nullopt;
    links.push_back(*link);
  }
  return Measure(topology.graph(), links);
}

bool NeedsAgents(const Topology& topology, const Flow& flow) {
  const auto source = topology.graph().FindBridge(flow.query.source);
  return flow.match && source && HasAgent(topology, *source);
}

std::optional<Problem> NeedsOf(const Graph& graph, const Flow& flow) {
  const auto source = graph.FindBridge(flow.query.source);
  const auto target = graph.FindBridge(flow.query.target);
  if (!source || !target) return std::nullopt;
  Problem needs =
      Problem::Resolve(graph, *source, *target, flow.query.preference);
  needs.min_bandwidth_bps = flow.need_bps();
  return needs;
}

Problem FlowSearch::Restricted(const Flow& flow, Problem needs) const {
  std::vector<BridgeIndex>& avoided = needs.avoided.bridges;
  avoided.insert(avoided.end(), shunned.begin(), shunned.end());
  if (NeedsAgents(topology, flow)) {
    for (uint32_t i = 0; i < room.index_limit(); ++i) {
      if (!HasAgent(topology, BridgeIndex{i}))
        avoided.push_back(BridgeIndex{i});
    }
  }
  SortUnique(avoided);
  return needs;
}

Route FlowSearch::Best(const Flow& flow) const {
  const std::optional<Problem> needs = NeedsOf(room, flow);
  if (!needs) return router.Find(room, flow.query);  // It says who is missing.
  const Problem problem = Restricted(flow, *needs);
  Route route = router.Find(
      room, problem, flow.query.preference.allow_best_effort && !flow.reserve,
      work_limit);
  if (route.outcome == Outcome::kInfeasible &&
      problem.avoided.bridges != needs->avoided.bridges) {
    route.explanation +=
        " (bridges whose agent is absent or silent count as avoided)";
  }
  return route;
}

std::optional<Route> FlowSearch::Detour(
    const Flow& flow, std::span<const LinkIndex> start) const {
  std::optional<Route> detour = DetourAmongArcs(room, flow, start);
  if (detour || !room.has_held_links()) return detour;
  return DetourAmongArcs(room.WithHeldLinks(), flow, start);
}

// The paper gives the choice to the last bridge before the overflow that has
// one. So try each in turn, backwards, with what is left of the bounds.
std::optional<Route> FlowSearch::DetourAmongArcs(
    const Graph& graph, const Flow& flow,
    std::span<const LinkIndex> start) const {
  const Problem whole = Restricted(flow, *NeedsOf(room, flow));
  for (size_t kept = start.size() + 1; kept-- > 0;) {
    std::vector<LinkIndex> hops(start.begin(), start.begin() + kept);
    const Sums spent = Measure(room, hops)->totals.sums;
    Problem rest = whole;
    for (const Sum sum : kAllSums) {
      if (rest.bounds[sum] != kInfinity) rest.bounds[sum] -= spent[sum];
    }
    for (const LinkIndex& hop : hops) {
      rest.avoided.Add(hop.source);
      rest.source = hop.target;
    }
    const auto [path, proven] = router.Search(graph, rest, work_limit);
    if (!path) continue;
    hops.insert(hops.end(), path->hops.begin(), path->hops.end());
    return Route{proven && kept == 0 ? Outcome::kOptimal : Outcome::kFeasible,
                 *Measure(room, hops)};
  }
  return std::nullopt;
}

}  // namespace pontoon
