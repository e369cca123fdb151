// Answers route queries: the best route, or why there is none.
#pragma once

#include <cstdint>
#include <string>

#include "core/graph/graph.h"
#include "core/routes/optimiser.h"
#include "core/routes/path.h"
#include "core/routes/preference.h"
#include "core/routes/problem.h"

namespace pontoon {

// As in routing.proto.
enum class Outcome {
  kOptimal,
  kFeasible,
  kBestEffort,
  kInfeasible,
  kUnreachable,
  kUndecided,
};

struct Route {
  Outcome outcome = Outcome::kUnreachable;
  // Empty where there is no route.
  Path path;
  std::string explanation;

  bool fits() const { return outcome <= Outcome::kFeasible; }
  bool exists() const { return outcome <= Outcome::kBestEffort; }
};

// About a second, and 150 MB.
inline constexpr int64_t kDefaultWorkLimit = 30'000'000;

// A workspace: reuse it from one query to the next, on one thread at a time.
class Router {
 public:
  // The query is valid. An end that is not in the graph is unreachable. The
  // route crosses held links only if nothing fits without them.
  Route Find(const Graph& graph, const RouteQuery& query,
             int64_t work_limit = kDefaultWorkLimit,
             const RouteIndex* index = nullptr);
  Route Find(const Graph& graph, const Problem& problem, bool allow_best_effort,
             int64_t work_limit = kDefaultWorkLimit);
  // Without a fallback or an explanation.
  SearchResult Search(const Graph& graph, const Problem& problem,
                      int64_t work_limit = kDefaultWorkLimit);

 private:
  Route FindAmongArcs(const Graph& graph, const Problem& problem,
                      bool allow_best_effort, int64_t work_limit);

  Optimiser optimiser_;
};

}  // namespace pontoon
