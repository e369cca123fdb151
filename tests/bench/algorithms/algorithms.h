// The algorithms beside their peers. Every answer is compared, and a difference
// ends the program.
#pragma once

#include "tests/bench/figures.h"
#include "tests/bench/meshes.h"

namespace pontoon::bench {

enum class Workload {
  // Links change their metrics, and the peers search from one end.
  kReweights,
  // Links and bridges fail and appear too, and the peers include a search from
  // both ends and one with lower bounds.
  kFailures,
};

// The keyed comparisons. `effort` multiplies the work.
void CompareHeadlines(Results& results, int effort);
// Those, and the same work on other meshes.
void CompareAlgorithms(Results& results);

// Before each round, there is a change for 1% of the links. Applying that and
// keeping the index current is counted; loading the mesh and first indexing it
// is not.
Comparison CompareRoutes(const Mesh& mesh, Workload workload, int rounds,
                         int queries_per_round);
Comparison CompareWidest(const Mesh& mesh, Workload workload, int rounds,
                         int queries_per_round);
// Rounds of 50 queries. With kReweights, the mesh stays as it is.
Comparison CompareConstrained(const Mesh& mesh, Workload workload, int rounds);

// Each change is to one link or bridge. Applying it to the topology is counted.
// With kFailures, the tables have every bridge's alternates.
Comparison CompareTables(const Mesh& mesh, Workload workload, int changes,
                         bool widest = false);
Comparison CompareRelays(const Mesh& mesh, Workload workload, int changes);

}  // namespace pontoon::bench
