#include "tests/bench/algorithms/algorithms.h"

namespace pontoon::bench {

void CompareHeadlines(Results& results, int effort) {
  const Mesh small = RadioMesh(1'000);
  const Mesh large = RadioMesh(10'000);
  for (const Workload load : {Workload::kReweights, Workload::kFailures}) {
    const auto add = [&](std::string key, auto compare) {
      if (load == Workload::kFailures) key += "_failures";
      Announce(key);
      results.comparisons.push_back(compare());
      results.comparisons.back().key = key;
    };
    add("route", [&] { return CompareRoutes(large, load, 3 * effort, 1000); });
    // The peers take longest over this. A shorter round charges us more upkeep
    // a query.
    add("widest", [&] {
      return CompareWidest(large, load, effort, effort > 1 ? 1000 : 500);
    });
    add("constrained", [&] { return CompareConstrained(small, load, effort); });
    add("route_tables",
        [&] { return CompareTables(small, load, 300 * effort); });
    add("relay_sets", [&] { return CompareRelays(large, load, 500 * effort); });
  }
}

void CompareAlgorithms(Results& results) {
  constexpr Workload kLoad = Workload::kFailures;
  CompareHeadlines(results, 4);
  std::vector<Comparison>& rows = results.comparisons;
  for (const std::optional<Mesh>& mesh :
       {std::optional(RadioMesh(1'000)), std::optional(B3gMesh(1'000)),
        PublicMesh("Bremen", "freifunk-bremen.meshviewer.json"),
        PublicMesh("Kdl", "Kdl.graphml")}) {
    if (!mesh) {
      Announce("skipping a public mesh, whose file is absent");
      continue;
    }
    Announce(mesh->name);
    rows.push_back(CompareRoutes(*mesh, kLoad, 10, 1000));
    rows.push_back(CompareWidest(*mesh, kLoad, 5, 1000));
    const bool headline = mesh->name == rows[2].mesh;
    if (!headline) rows.push_back(CompareConstrained(*mesh, kLoad, 4));
    rows.push_back(CompareTables(*mesh, kLoad, 300, /*widest=*/headline));
    rows.push_back(CompareRelays(*mesh, kLoad, 300));
  }
  const Mesh huge = RadioMesh(100'000);
  Announce(huge.name);
  rows.push_back(CompareRoutes(huge, kLoad, 2, 1000));
  rows.push_back(CompareWidest(huge, kLoad, 2, 1000));
}

}  // namespace pontoon::bench
