#include "core/routes/router.h"

#include "core/base/text.h"
#include "core/routes/explain.h"

namespace pontoon {
namespace {

constexpr char kOutOfWork[] =
    "the search reached its work limit; fewer or tighter bounds shorten it";
constexpr char kOnHeldLink[] =
    "the route crosses a held link, since no other route fits";

}  // namespace

SearchResult Router::Search(const Graph& graph, const Problem& problem,
                            int64_t work_limit) {
  optimiser_.SetBudget(work_limit);
  return optimiser_.Solve(graph, problem);
}

Route Router::Find(const Graph& graph, const RouteQuery& query,
                   int64_t work_limit, const RouteIndex* index) {
  const std::optional<BridgeIndex> source = graph.FindBridge(query.source);
  const std::optional<BridgeIndex> target = graph.FindBridge(query.target);
  if (!source || !target) {
    return {.outcome = Outcome::kUnreachable,
            .explanation = "the mesh has no bridge " +
                           Quoted(source ? query.target : query.source)};
  }
  Problem problem = Problem::Resolve(graph, *source, *target, query.preference);
  problem.index = index;
  return Find(graph, problem, query.preference.allow_best_effort, work_limit);
}

Route Router::Find(const Graph& graph, const Problem& problem,
                   bool allow_best_effort, int64_t work_limit) {
  Route route = FindAmongArcs(graph, problem, allow_best_effort, work_limit);
  if (route.fits() || !graph.has_held_links()) return route;
  Problem unindexed = problem;
  unindexed.index = nullptr;
  Route other = FindAmongArcs(graph.WithHeldLinks(), unindexed,
                              allow_best_effort, work_limit);
  if (other.outcome == Outcome::kBestEffort && route.exists()) {
    other.path = std::move(route.path);
  } else if (other.outcome == Outcome::kOptimal && other.path.totals.held) {
    // A route that avoids them may exist, if the first search gave up.
    if (route.explanation == kOutOfWork) other.outcome = Outcome::kFeasible;
    other.explanation =
        other.outcome == Outcome::kOptimal ? kOnHeldLink : kOutOfWork;
  }
  return other;
}

Route Router::FindAmongArcs(const Graph& graph, const Problem& problem,
                            bool allow_best_effort, int64_t work_limit) {
  auto [path, proven] = Search(graph, problem, work_limit);
  if (path && proven) return {Outcome::kOptimal, *std::move(path)};
  if (path) return {Outcome::kFeasible, *std::move(path), kOutOfWork};

  std::optional<Path> fallback =
      optimiser_.Solve(graph, problem.BestEffort()).path;
  if (!fallback &&
      (problem.avoided.empty() ||
       !optimiser_.Solve(graph, {problem.source, problem.target}).path)) {
    return {Outcome::kUnreachable, {}, ExplainUnreachable(graph, problem)};
  }
  if (fallback && problem.Admits(graph, *fallback)) {
    return {Outcome::kFeasible, *std::move(fallback), kOutOfWork};
  }
  optimiser_.SetBudget(work_limit);
  std::string why =
      proven ? ExplainInfeasible(graph, problem, optimiser_) : kOutOfWork;
  if (fallback && allow_best_effort) {
    return {Outcome::kBestEffort, *std::move(fallback), std::move(why)};
  }
  return {proven ? Outcome::kInfeasible : Outcome::kUndecided, {}, why};
}

}  // namespace pontoon
