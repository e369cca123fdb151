// The promises of size that take a full search or a large mesh to check.
#include "core/backbone/iolsr.h"
#include "core/backbone/smallest.h"
#include "core/backbone/stable.h"
#include "gtest/gtest.h"
#include "tests/backbone/oracle.h"
#include "tests/backbone/trials.h"
#include "tests/support/paths.h"

namespace pontoon::test {
namespace {

TEST(BackboneQuality, SmallestReachesThePublishedSizes) {
  SKIP_WITHOUT_DATA();
  const std::vector<Benchmark> benchmarks = PublicBenchmarks();
  ASSERT_FALSE(benchmarks.empty());

  for (const Benchmark& benchmark : benchmarks) {
    const std::vector members = SmallestBackbone(benchmark.graph, {});
    EXPECT_EQ(BackboneFault(benchmark.graph, members), "") << benchmark.name;
    EXPECT_LE(members.size(), benchmark.best_size) << benchmark.name;
  }
}

TEST(BackboneQuality, StableIsSmallAndSteadyWithAThousandMovingNodes) {
  for (const double mean_degree : {10, 20}) {
    const MotionResult result = FollowMotion({.nodes = 1000,
                                              .mean_degree = mean_degree,
                                              .seconds = 60,
                                              .sample_every = 20},
                                             1);
    EXPECT_EQ(result.invalid_samples, 0);
    EXPECT_LE(result.size_ratio(), 1.15) << mean_degree;
    EXPECT_LE(result.churn_ratio(), 1.0 / 3) << mean_degree;
  }
}

TEST(BackboneQuality, AllHandleAHundredThousandBridges) {
  const Graph graph = RadioGraph(100'000, 10, 1);
  StableBackbone stable;
  const std::vector members = stable.Update(graph, {});
  const std::vector smallest = SmallestBackbone(graph, {});
  EXPECT_EQ(BackboneFault(graph, members), "");
  EXPECT_EQ(BackboneFault(graph, smallest), "");
  EXPECT_EQ(BackboneFault(graph, IolsrBackbone(graph)), "");
  EXPECT_LT(smallest.size(), members.size());
}

TEST(BackboneQuality, ALongChainDoesNotOverflowTheStack) {
  const Graph chain = GraphOf(200'000, GridPairs(1, 200'000));
  EXPECT_EQ(SmallestBackbone(chain, {}).size(), 199'998);
}

// Every leg is two hops from every other, which must not make the local
// searches look at all of it for each bridge.
TEST(BackboneQuality, AHubWithManyLegsIsHandled) {
  constexpr uint32_t kLegs = 30'000;
  Pairs links;
  for (uint32_t knee = 1; knee < 3 * kLegs; knee += 3) {
    links.insert(links.end(),
                 {{0, knee}, {knee, knee + 1}, {knee + 1, knee + 2}});
  }
  const Graph before = GraphOf(1 + 3 * kLegs, links);
  EXPECT_EQ(SmallestBackbone(before, {}).size(), 1 + 2 * kLegs);
  StableBackbone stable;
  EXPECT_EQ(stable.Update(before, {}).size(), 1 + 2 * kLegs);
  Graph after = before;
  ToggleLink(after, BridgeIndex{0}, BridgeIndex{1});
  EXPECT_EQ(stable.Update(after, Compare(before, after)),
            std::vector{BridgeIndex{1}});
}

}  // namespace
}  // namespace pontoon::test
