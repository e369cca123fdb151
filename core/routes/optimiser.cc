#include "core/routes/optimiser.h"

namespace pontoon {

SearchResult Optimiser::Solve(const Graph& graph, const Problem& problem) {
  if (problem.source == problem.target) return {Path()};
  if (problem.objective == Objective::kWidest) {
    return SolveWidest(graph, problem);
  }
  return bounded_.Run(graph, problem, OrderOf(problem.objective).first,
                      work_left_);
}

// One pass keyed on (bandwidth, delay) would be wrong: a wider start may be
// slower, and gain nothing once both meet the same bottleneck. So the bandwidth
// comes first, and then the fastest route that has it.
SearchResult Optimiser::SolveWidest(const Graph& graph,
                                    const Problem& problem) {
  Problem floored = problem;
  bool proven = true;
  const auto fastest_with = [&](uint64_t bandwidth_bps) {
    floored.min_bandwidth_bps = bandwidth_bps;
    SearchResult result = bounded_.Run(graph, floored, kDelay, work_left_);
    proven &= result.proven;
    return std::move(result.path);
  };
  widest_.Start(graph, problem);
  // A ceiling that has held this long is mostly the answer. The search for the
  // fastest route then proves it, and the floods need not cover the same
  // ground.
  constexpr size_t kPatience = 256;
  auto widest =
      widest_.Continue(problem.bounds == kUnbounded ? kPatience : SIZE_MAX);
  if (widest && !widest->reached) {
    if (auto path = fastest_with(widest->bandwidth_bps))
      return {std::move(path)};
    widest = widest_.Continue();
  }
  if (!widest) return {};
  std::optional<Path> best = fastest_with(widest->bandwidth_bps);
  if (best || widest->bandwidth_bps == problem.min_bandwidth_bps)
    return {best, proven};

  // The bounds cost bandwidth. Bisect for how much, asking every other time
  // whether anything wider than the best so far exists at all.
  best = fastest_with(problem.min_bandwidth_bps);
  uint64_t ceiling = widest->bandwidth_bps - 1;
  for (bool halve = false; best && best->totals.bandwidth_bps < ceiling;
       halve = !halve) {
    const uint64_t held = best->totals.bandwidth_bps;
    const uint64_t probe = held + 1 + (halve ? (ceiling - held) / 2 : 0);
    if (std::optional<Path> wider = fastest_with(probe)) {
      best = std::move(wider);
    } else {
      ceiling = probe - 1;
    }
  }
  return {best, proven};
}

}  // namespace pontoon
