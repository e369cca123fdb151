#include <fstream>
#include <map>

#include "core/routes/route_index.h"
#include "core/routes/route_watch.h"
#include "core/routes/router.h"
#include "tests/core/naive.h"
#include "tests/core/random_queries.h"
#include "tests/support/paths.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using ::testing::HasSubstr;

std::vector<LinkId> Hops(const Topology& topology, const Route& route) {
  std::vector<LinkId> hops;
  hops.reserve(route.path.hops.size());
  for (const LinkIndex& hop : route.path.hops)
    hops.push_back(topology.NameOf(hop));
  return hops;
}

Route Find(const Topology& topology, const Preference& preference) {
  return Router().Find(topology.graph(), {"s", "t", preference});
}

// The outcome, the path and its totals must all be what exhaustion gives.
void ExpectExact(const Topology& topology, RouteQuery query,
                 const Route& route) {
  const NaiveMesh naive(topology.AllRecords());
  std::optional<NaivePath> best = naive.Best(query);
  Outcome outcome = Outcome::kOptimal;
  if (!best && query.preference.allow_best_effort) {
    query.preference = query.preference.BestEffort();
    best = naive.Best(query);
    outcome = Outcome::kBestEffort;
  }
  if (!best) {
    outcome = naive.Best({query.source, query.target}) ? Outcome::kInfeasible
                                                       : Outcome::kUnreachable;
  }
  ASSERT_EQ(route.outcome, outcome);
  EXPECT_EQ(route.explanation.empty(),
            outcome == Outcome::kOptimal && !best->held);
  if (!best) return;
  const std::optional<NaivePath> taken =
      naive.Check(query, Hops(topology, route));
  ASSERT_TRUE(taken);
  const Objective objective = query.preference.objective;
  EXPECT_EQ(taken->Rank(objective), best->Rank(objective));
  const Totals& totals = route.path.totals;
  EXPECT_EQ(taken->held, best->held);
  EXPECT_EQ(totals.held, best->held);
  EXPECT_EQ(totals.bandwidth_bps, taken->bandwidth_bps);
  EXPECT_EQ(totals.sums[kDelay], taken->delay_us);
  EXPECT_EQ(MilliToCost(totals.sums[kCost]), taken->cost);
  EXPECT_NEAR(WeightToLoss(totals.sums[kLoss]), 1 - taken->delivered, 2e-9);
}

TEST(Routes, MatchExhaustiveSearch) {
  Router router;
  std::map<Outcome, int> seen;
  int over_held_links = 0;
  for (uint64_t seed = 0; seed < 600 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const int bridges = static_cast<int>(random.Between(2, 8));
    Topology topology = MakeTopology(RandomRecords(random, bridges));
    if (seed % 2 == 0) HoldAtRandom(random, topology);
    for (int i = 0; i < 20; ++i) {
      const RouteQuery query = RandomQuery(random, bridges);
      const Route route = router.Find(topology.graph(), query);
      ExpectExact(topology, query, route);
      ++seen[route.outcome];
      over_held_links += route.path.totals.held;
    }
  }
  for (const Outcome outcome : {Outcome::kOptimal, Outcome::kBestEffort,
                                Outcome::kInfeasible, Outcome::kUnreachable}) {
    EXPECT_GT(seen[outcome], 500);
  }
  EXPECT_GT(over_held_links, 200);
}

TEST(Routes, AWatchedRouteStaysOptimalAndMovesOnlyForABetterOne) {
  Router router;
  int skipped = 0;
  for (uint64_t seed = 0; seed < 300 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Topology topology = MakeTopology(RandomRecords(random, 6));
    const RouteQuery query = RandomQuery(random, 6);
    Route held = router.Find(topology.graph(), query);
    for (int step = 0; step < 15; ++step) {
      const Graph before = topology.graph();
      const std::vector<LinkId> old_hops = Hops(topology, held);
      if (seed % 3 == 0 && random.Chance(0.5)) {
        HoldAtRandom(random, topology);
      } else {
        ASSERT_OK(topology.Apply(RandomUpdate(random, topology, 6)));
      }
      if (MayChange(HeldRoute(held), query, topology.graph(),
                    Compare(before, topology.graph()))) {
        held = PreferIncumbent(held, router.Find(topology.graph(), query),
                               query, topology.graph());
      } else {
        ++skipped;
      }
      ExpectExact(topology, query, held);
      const NaiveMesh naive(topology.AllRecords());
      const Objective objective = query.preference.objective;
      if (const auto old = naive.Check(query, old_hops);
          old && old->held == naive.Best(query)->held &&
          old->Rank(objective) == naive.Best(query)->Rank(objective)) {
        EXPECT_EQ(Hops(topology, held), old_hops);
      }
    }
  }
  EXPECT_GT(skipped, 1000);
}

// Scaled weights make the landmarks round, and one absurd link overflows them.
TEST(Routes, LandmarksChangeNoAnswerAsTheMeshChanges) {
  Router router;
  for (uint64_t seed = 0; seed < 200 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const int bridges =
        static_cast<int>(random.Between(3, seed % 3 == 0 ? 60 : 9));
    const auto roughen = [&](std::vector<Link>& links) {
      for (Link& link : links) {
        if (seed % 2 == 0)
          *link.values.cost *=
              random.Chance(0.02) ? 1e8 : 1 + 99 * random.Fraction();
      }
    };
    Records records = RandomRecords(random, bridges);
    roughen(records.links);
    Topology topology = MakeTopology(records);
    RouteIndex index(topology.graph());
    for (const Sum sum : kAllSums) index.AddLandmarks(sum);
    for (int step = 0; step < 60; ++step) {
      TopologyUpdate update = RandomUpdate(random, topology, bridges + 3);
      roughen(update.links);
      ASSERT_OK(topology.Apply(update));
      const Graph& graph = topology.graph();
      index.Advance(graph, Compare(index.graph(), graph));
      if (random.Chance(0.2)) index.Tighten();
      for (int i = 0; i < 10; ++i) {
        RouteQuery query = RandomQuery(random, bridges);
        if (i % 2 == 0) query.preference.constraints = {};
        const Route plain = router.Find(graph, query);
        const Route guided =
            router.Find(graph, query, kDefaultWorkLimit, &index);
        const Objective objective =
            plain.fits() ? query.preference.objective : Objective::kFewestHops;
        ASSERT_EQ(guided.outcome, plain.outcome);
        ASSERT_EQ(Rank(guided.path.totals, objective),
                  Rank(plain.path.totals, objective));
        ASSERT_EQ(Measure(graph, guided.path.hops), guided.path);
      }
    }
  }
}

TEST(Routes, LandmarksSpareOnlyTheWatchersThatABetterLinkCannotHelp) {
  Router router;
  int spared = 0;
  for (uint64_t seed = 0; seed < 100; ++seed) {
    Random random(seed);
    Topology topology = MakeTopology(RandomRecords(random, 40));
    RouteIndex index(topology.graph());
    for (const Sum sum : kAllSums) index.AddLandmarks(sum);
    for (int step = 0; step < 60; ++step) {
      RouteQuery query = RandomQuery(random, 40);
      if (step % 3 != 0) query.preference.constraints = {};
      const Route held = router.Find(topology.graph(), query);
      ASSERT_OK(topology.Apply(RandomUpdate(random, topology, 40)));
      const Graph& graph = topology.graph();
      const GraphChange change = Compare(index.graph(), graph);
      index.Advance(graph, change);
      if (MayChange(HeldRoute(held), query, graph, change, &index) ||
          !held.fits())
        continue;
      spared += MayChange(HeldRoute(held), query, graph, change);
      const Objective objective = query.preference.objective;
      ASSERT_EQ(Rank(router.Find(graph, query).path.totals, objective),
                Rank(held.path.totals, objective))
          << "seed " << seed << ", step " << step;
    }
  }
  EXPECT_GT(spared, 200);
}

// s ─ m ─ t, and apart from them u ─ v.
TEST(Routes, ABridgeThatComesOrGoesConcernsOnlyTheRoutesThatItCouldBeOn) {
  const Topology start = MakeTopology({{"s", "m"}, {"m", "t"}, {"u", "v"}});
  const auto concerns = [&](Objective objective, const TopologyUpdate& update) {
    const RouteQuery query{"s", "t", {objective}};
    Topology changed = start;
    EXPECT_OK(changed.Apply(update));
    return MayChange(HeldRoute(Router().Find(start.graph(), query)), query,
                     changed.graph(), Compare(start.graph(), changed.graph()));
  };
  for (const Objective each : {Objective::kMinDelay, Objective::kWidest}) {
    EXPECT_FALSE(concerns(each, {.bridges = {{.id = "alone"}}}));
    EXPECT_FALSE(concerns(each, {.links = BothWays({{"m", "leaf", 99}})}));
    EXPECT_FALSE(concerns(each, {.removed_bridges = {"u"}}));
    EXPECT_TRUE(concerns(each, {.removed_bridges = {"m"}}));
    EXPECT_TRUE(concerns(each, {.bridges = {{.id = "m", .willingness = 0}}}));
    EXPECT_TRUE(
        concerns(each, {.links = BothWays({{"s", "x", 99}, {"x", "t", 99}})}));
  }
  EXPECT_FALSE(concerns(Objective::kWidest,
                        {.links = BothWays({{"s", "x", 99}, {"x", "t", 1}})}));
}

// The wide start gains nothing, since both meet the same bottleneck.
TEST(Routes, WidestBreaksTiesOverTheWholeRoute) {
  const Route route = Find(MakeTopology({{"s", "m", 100, 50, 1, 0, "wide"},
                                         {"s", "m", 20, 1, 1, 0, "quick"},
                                         {"m", "t", 10, 1}}),
                           {Objective::kWidest});
  EXPECT_EQ(route.path.totals.sums[kDelay], 2 * kMs);
}

TEST(Routes, ToItselfIsOptimalWhateverTheBounds) {
  const Route route = Router().Find(
      MakeTopology({Edge{"s", "t"}}).graph(),
      {"s", "s", {Objective::kWidest, {.min_bandwidth_bps = UINT64_MAX}}});
  EXPECT_EQ(route.outcome, Outcome::kOptimal);
  EXPECT_EQ(route.path, Path());
}

TEST(Routes, InfeasibleNamesTheBoundAndTheNearestValue) {
  const Topology topology = MakeTopology({{"s", "a", 5, 1},
                                          {"a", "t", 5, 1},
                                          {"s", "b", 50, 8},
                                          {"b", "t", 50, 7}});
  const auto why = [&](const Constraints& constraints) {
    return Find(topology, {.constraints = constraints}).explanation;
  };
  EXPECT_EQ(why({.min_bandwidth_bps = 20 * kMbps, .max_delay_us = 10 * kMs}),
            "min bandwidth 20Mbit/s blocks every route; the nearest value that "
            "works is 5Mbit/s; or else, max delay 10ms blocks every route; the "
            "nearest value that works is 15ms");
  EXPECT_EQ(why({.avoid_bridges = {"a", "b"}}),
            "the avoid lists block every route; allowing bridge \"a\" works");
  EXPECT_THAT(why({.max_delay_us = 1, .max_cost = 9, .max_hops = 1}),
              HasSubstr("max delay 2ms (not 0.001ms), max hops 2 (not 1)"));
}

// Each stage offers delay or cost, in amounts that leave no path dominated.
TEST(Routes, AWorkLimitIsNeverReportedAsNoRoute) {
  std::vector<Edge> edges;
  for (uint32_t i = 0; i < 12; ++i) {
    const std::string a = i == 0 ? "s" : absl::StrCat(i);
    const std::string b = i == 11 ? "t" : absl::StrCat(i + 1);
    edges.push_back({a, b, 10, 1U << i, 0, 0, "slow"});
    edges.push_back({a, b, 10, 0, static_cast<double>(1U << i), 0, "dear"});
  }
  const Topology topology = MakeTopology(edges);
  const auto outcome = [&](const Preference& preference, int64_t limit) {
    return Router()
        .Find(topology.graph(), {"s", "t", preference}, limit)
        .outcome;
  };
  const Preference one{Objective::kCheapest, {.max_delay_us = 2000 * kMs}};
  const Preference two{Objective::kFewestHops,
                       {.max_delay_us = 2000 * kMs, .max_cost = 2095}};
  EXPECT_EQ(outcome(one, 50), Outcome::kFeasible);
  EXPECT_EQ(outcome(two, 50), Outcome::kUndecided);
  EXPECT_EQ(outcome(one, kDefaultWorkLimit), Outcome::kOptimal);
  EXPECT_EQ(outcome(two, kDefaultWorkLimit), Outcome::kOptimal);
}

// The arcs are one-way, so each gets a way back that is too slow to take.
double CheapestWithinLimit(const std::filesystem::path& path) {
  std::ifstream file(path);
  uint32_t nodes = 0, arcs = 0, limit = 0, unused = 0;
  file >> nodes >> arcs >> unused >> unused >> limit;
  for (uint32_t i = 0; i < nodes; ++i) file >> unused;
  Records records;
  for (uint32_t i = 0; i < arcs; ++i) {
    LinkId id{.network = absl::StrCat(i)};
    double cost = 0;
    uint32_t resource = 0;
    file >> id.source >> id.target >> cost >> resource;
    records.links.push_back({id, {.delay_us = resource, .cost = cost}});
    records.links.push_back({id.Reversed(), {.delay_us = limit + 1}});
  }
  const Route route =
      Router().Find(MakeTopology(records).graph(),
                    {"1",
                     absl::StrCat(nodes),
                     {Objective::kCheapest, {.max_delay_us = limit}}});
  EXPECT_EQ(route.outcome, Outcome::kOptimal);
  return MilliToCost(route.path.totals.sums[kCost]);
}

TEST(Routes, ReachThePublishedOptimaOfBeasleyAndChristofides) {
  SKIP_WITHOUT_DATA();
  std::ifstream best(DataDir() / "constrained/best.tsv");
  std::string name;
  std::getline(best, name);
  int count = 0;
  for (double cost = 0; best >> name >> cost; ++count) {
    EXPECT_EQ(CheapestWithinLimit(DataDir() / "constrained" / name), cost)
        << name;
  }
  EXPECT_GT(count, 0);
}

}  // namespace
}  // namespace pontoon::test
