#include "tests/bench/algorithms/algorithms.h"

namespace pontoon::bench {

void CompareHeadlines(Results& results, int effort) {
  const Mesh small = RadioMesh(1'000);
  const Mesh large = RadioMesh(10'000);
  const auto add = [&](const char* key, auto compare) {
    Announce(key);
    results.comparisons.push_back(compare());
    results.comparisons.back().key = key;
  };
  add("route", [&] { return CompareRoutes(large, 3 * effort, 1000); });
  // The peers take longest over this. A shorter round charges us more upkeep a
  // query.
  add("widest",
      [&] { return CompareWidest(large, effort, effort > 1 ? 1000 : 500); });
  add("constrained", [&] { return CompareConstrained(small, 50 * effort); });
  add("route_tables", [&] { return CompareTables(small, 300 * effort); });
  add("relay_sets", [&] { return CompareRelays(large, 500 * effort); });
}

void CompareAlgorithms(Results& results) {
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
    rows.push_back(CompareRoutes(*mesh, 10, 1000));
    rows.push_back(CompareWidest(*mesh, 5, 1000));
    const bool headline = mesh->name == rows[2].mesh;
    if (!headline) rows.push_back(CompareConstrained(*mesh, 100));
    rows.push_back(CompareTables(*mesh, 300, /*widest=*/headline));
    rows.push_back(CompareRelays(*mesh, 300));
  }
  const Mesh huge = RadioMesh(100'000);
  Announce(huge.name);
  rows.push_back(CompareRoutes(huge, 2, 1000));
  rows.push_back(CompareWidest(huge, 2, 1000));
}

}  // namespace pontoon::bench
