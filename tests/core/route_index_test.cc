// The index and the search on meshes large enough for rounds, blocks and hubs.
#include "core/routes/route_index.h"

#include <set>

#include "absl/strings/str_cat.h"
#include "core/routes/distance_queue.h"
#include "core/routes/router.h"
#include "tests/core/naive.h"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

std::string BridgeNumber(uint64_t number) { return absl::StrCat("b", number); }

RouteIndex FullIndexOf(const Graph& graph) {
  RouteIndex index(graph);
  for (const Sum sum : kAllSums) index.AddLandmarks(sum);
  return index;
}

void Follow(RouteIndex& index, const Topology& topology) {
  index.Advance(topology.graph(), Compare(index.graph(), topology.graph()));
}

// Every link must be at least as long as the landmarks say that it is.
void ExpectTrueBounds(const RouteIndex& index) {
  const Graph& graph = index.graph();
  for (const BridgeIndex bridge : graph.Bridges()) {
    for (const Arc& arc : graph.Out(bridge)) {
      for (const Sum sum : {kHops, kDelay, kCost}) {
        ASSERT_LE(index.landmarks(sum)->Between(bridge, arc.neighbour),
                  Weight(arc.metrics, sum));
      }
    }
  }
}

// Returns how many of the pairs had a path.
int ExpectNaiveLengths(const RouteIndex& index, Random& random,
                       Router& router) {
  const Graph& graph = index.graph();
  const std::vector<BridgeIndex> bridges = graph.Bridges();
  int found = 0;
  for (const Objective objective :
       {Objective::kFewestHops, Objective::kMinDelay, Objective::kCheapest}) {
    Problem problem{.source = random.Pick(bridges),
                    .objective = objective,
                    .min_bandwidth_bps = random.Chance(0.3) ? 2 * kMbps : 0};
    const PerBridge<Distance> least = NaiveDistances(
        graph, problem.source, OrderOf(objective), problem.min_bandwidth_bps);
    for (int i = 0; i < 10; ++i) {
      problem.target = random.Pick(bridges);
      problem.index = i % 5 == 0 ? nullptr : &index;
      const std::optional<Path> path = router.Search(graph, problem).path;
      EXPECT_EQ(path ? Rank(path->totals, objective)
                     : (Distance{kInfinity, kInfinity}),
                least[problem.target]);
      if (!path) continue;
      ++found;
      EXPECT_EQ(Measure(graph, path->hops), path);
      EXPECT_TRUE(problem.Admits(graph, *path));
      std::set<BridgeIndex> visited = {problem.source};
      BridgeIndex at = problem.source;
      for (const LinkIndex& hop : path->hops) {
        EXPECT_EQ(std::exchange(at, hop.target), hop.source);
        EXPECT_TRUE(visited.insert(at).second);
      }
      EXPECT_EQ(at, problem.target);
    }
  }
  return found;
}

// A long band of bridges with many triangles, zero weights, and now and then a
// weight past 32 bits. Its hub has about as many links as make a row long.
class Band {
 public:
  static constexpr int kSize = 200;

  Band(Random& random, bool absurd) : random_(random), absurd_(absurd) {}

  Records Make() {
    Records records;
    for (int i = 0; i < 4 * kSize; ++i) AddLink(records.links);
    for (int i = 1; i < 67; ++i)
      AddBothWays({"b0", BridgeNumber(i), "hub"}, records.links);
    return records;
  }

  TopologyUpdate Change(const Topology& topology) {
    TopologyUpdate update;
    for (int i = 0; i < 10; ++i) AddLink(update.links);
    const std::vector<BridgeIndex> bridges = topology.graph().Bridges();
    for (const BridgeIndex bridge :
         {random_.Pick(bridges), random_.Pick(bridges),
          *topology.graph().FindBridge("b0")}) {
      const std::vector<Link> links = topology.LinksFrom(bridge);
      if (!links.empty())
        update.removed_links.push_back(random_.Pick(links).id);
    }
    update.bridges.push_back({.id = BridgeNumber(random_.Below(kSize)),
                              .willingness = random_.Chance(0.5) ? 0 : 3});
    if (random_.Chance(0.3))
      update.removed_bridges.push_back(BridgeNumber(random_.Between(1, kSize)));
    return update;
  }

 private:
  void AddLink(std::vector<Link>& links) {
    const uint64_t from = random_.Below(kSize);
    AddBothWays({BridgeNumber(from), BridgeNumber(from + random_.Between(1, 5)),
                 random_.Chance(0.1) ? "y" : "x"},
                links);
  }

  void AddBothWays(const LinkId& id, std::vector<Link>& links) {
    for (const LinkId& each : {id, id.Reversed()}) {
      const bool huge = absurd_ && random_.Chance(0.1);
      links.push_back({each,
                       {.bandwidth_bps = random_.Between(1, 5) * kMbps,
                        .delay_us = huge ? UINT32_MAX : random_.Below(20) * 997,
                        .cost = (huge ? 1e8 : 1) *
                                static_cast<double>(random_.Below(10))}});
    }
  }

  Random& random_;
  bool absurd_;
};

TEST(RouteIndex, StaysExactAsTheMeshChangesAndSoDoItsEarlierCopies) {
  Router router;
  int found = 0;
  for (uint64_t seed = 0; seed < 12 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Band band(random, /*absurd=*/seed % 3 == 0);
    Topology topology = MakeTopology(band.Make());
    RouteIndex index = FullIndexOf(topology.graph());
    std::vector<RouteIndex> copies;
    for (int step = 0; step < 20 && !HasFailure(); ++step) {
      if (step % 7 == 3) copies.push_back(index);
      ASSERT_OK(topology.Apply(band.Change(topology)));
      Follow(index, topology);
      if (seed % 2 == 0) index.Tighten();
      ExpectTrueBounds(index);
      found += ExpectNaiveLengths(index, random, router);
    }
    for (const RouteIndex& copy : copies)
      ExpectNaiveLengths(copy, random, router);
  }
  EXPECT_GT(found, 5000);
}

// In one direction, each link's gain undoes all the repairs before it, until
// measuring afresh takes over.
// Between the ends of one ring, a ceiling that has held for long is the answer.
// Between rings it is not: what joins them is narrower, or missing.
TEST(RouteIndex, WidestRoutesStayExactWhereTheCeilingHoldsForLong) {
  constexpr uint64_t kRing = 1000;
  Random random(1);
  std::vector<Edge> edges = {{"b0", BridgeNumber(kRing), 2}};
  for (uint64_t i = 0; i < 3 * kRing; ++i) {
    const auto ahead = [&](uint64_t steps) {
      return BridgeNumber(i / kRing * kRing + (i + steps) % kRing);
    };
    const auto ms = static_cast<uint32_t>(random.Between(1, 9));
    edges.push_back({BridgeNumber(i), ahead(1), 4, ms});
    edges.push_back({BridgeNumber(i), ahead(3), random.Between(1, 5), ms});
  }
  const Graph graph = MakeTopology(edges).graph();
  const RouteIndex index(graph);
  const std::vector<BridgeIndex> bridges = graph.Bridges();
  Router router;
  std::set<uint64_t> answers;
  for (int i = 0; i < 40; ++i) {
    const Problem problem{.source = random.Pick(bridges),
                          .target = random.Pick(bridges),
                          .objective = Objective::kWidest,
                          .index = i % 2 == 0 ? &index : nullptr};
    Totals expected;
    for (uint64_t mbps = 1; mbps <= 5; ++mbps) {
      const Distance least = NaiveDistances(
          graph, problem.source, OrderOf(kDelay), mbps * kMbps)[problem.target];
      if (least.first == kInfinity) break;
      expected.bandwidth_bps = mbps * kMbps;
      expected.sums[kDelay] = least.first;
    }
    const Totals found =
        router.Search(graph, problem).path.value_or(Path()).totals;
    EXPECT_EQ(found.bandwidth_bps, expected.bandwidth_bps);
    EXPECT_EQ(found.sums[kDelay], expected.sums[kDelay]);
    answers.insert(found.bandwidth_bps / kMbps);
  }
  EXPECT_THAT(answers, ::testing::IsSupersetOf({0, 2, 4}));
}

TEST(RouteIndex, BoundsSurviveEveryLinkOfALineImprovingAtOnce) {
  constexpr uint32_t kHopCount = 400;
  const auto line = [](uint32_t ms) {
    std::vector<Edge> edges;
    edges.reserve(kHopCount);
    for (uint32_t i = 0; i < kHopCount; ++i)
      edges.push_back({BridgeNumber(i), BridgeNumber(i + 1), 10, ms});
    return edges;
  };
  Topology topology = MakeTopology(line(100));
  RouteIndex index = FullIndexOf(topology.graph());
  ASSERT_OK(topology.Apply({.links = BothWays(line(1))}));
  Follow(index, topology);
  ExpectTrueBounds(index);
  const Graph& graph = topology.graph();
  EXPECT_GT(
      index.landmarks(kDelay)->Between(
          *graph.FindBridge("b0"), *graph.FindBridge(BridgeNumber(kHopCount))),
      kHopCount * kMs * 9 / 10);
}

TEST(RouteIndex, AChangeCopiesNeitherAHubBesideItNorDistantRows) {
  std::vector<Edge> edges = {{"b1", "b2"}};
  for (int i = 1; i <= 200; ++i) edges.push_back({"b0", BridgeNumber(i)});
  Topology topology = MakeTopology(edges);
  const RouteIndex before = FullIndexOf(topology.graph());
  RouteIndex after = before;
  ASSERT_OK(topology.Apply({.links = BothWays({{"b1", "b2", 10, 5}})}));
  Follow(after, topology);
  const auto shared = [&](const std::string& id) {
    const BridgeIndex bridge = *topology.graph().FindBridge(id);
    return before.compact().row(bridge).arcs ==
               after.compact().row(bridge).arcs &&
           before.pruned(kDelay)->row(bridge).arcs ==
               after.pruned(kDelay)->row(bridge).arcs;
  };
  EXPECT_FALSE(shared("b1"));
  EXPECT_TRUE(shared("b0"));
  EXPECT_TRUE(shared("b199"));
}

TEST(DistanceQueue, GivesTheLeastWhetherOrNotItFitsOneWord) {
  const std::vector<uint64_t> values = {
      0, 1, 7, UINT32_MAX, UINT32_MAX + 1ULL, kInfinity};
  Random random(1);
  DistanceQueue<Distance> queue;
  std::multiset<std::pair<uint64_t, uint64_t>> model;
  for (int step = 0; step < 5000; ++step) {
    ASSERT_EQ(queue.empty(), model.empty());
    if (model.empty() || random.Chance(0.5)) {
      const Distance key{random.Pick(values), random.Pick(values)};
      queue.Push(key, key);
      model.emplace(key.first, key.second);
    } else {
      const auto [key, id] = queue.Pop();
      ASSERT_EQ(std::pair(key.first, key.second),
                model.extract(model.begin()).value());
      ASSERT_EQ(key, id);
    }
  }
}

}  // namespace
}  // namespace pontoon::test
