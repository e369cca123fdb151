// The figures behind the metrics, each on its own.
#include <set>

#include "core/damping/flap_counter.h"
#include "core/routes/router.h"
#include "server/metrics/event_log.h"
#include "server/metrics/graph_stats.h"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using server::Parts;
using std::chrono::minutes;
using ::testing::ElementsAre;
using ::testing::IsEmpty;

Parts PartsByRouting(const Graph& graph) {
  Router router;
  std::set<std::vector<BridgeIndex>> groups;
  for (const BridgeIndex from : graph.Bridges()) {
    if (!graph.willing(from)) continue;
    std::vector<BridgeIndex> reached;
    for (const BridgeIndex to : graph.Bridges()) {
      if (router.Find(graph, {graph.id(from), graph.id(to)}).exists())
        reached.push_back(to);
    }
    groups.insert(reached);
  }
  Parts parts{groups.size()};
  for (const auto& group : groups)
    parts.largest = std::max(parts.largest, group.size());
  for (const BridgeIndex bridge : graph.Bridges()) {
    if (!graph.Out(bridge).empty()) continue;
    ++parts.isolated;
    if (!graph.willing(bridge)) ++parts.count;
  }
  return parts;
}

// Routes cannot say how such bridges group.
bool HasOnlyUnwillingAround(const Graph& graph, BridgeIndex bridge) {
  const auto willing = [&](BridgeIndex each) { return graph.willing(each); };
  return !willing(bridge) && !graph.Out(bridge).empty() &&
         std::ranges::none_of(graph.Neighbours(bridge), willing);
}

TEST(Parts, AreWhatRoutesJoin) {
  Random random(1);
  int split = 0;
  for (int round = 0; round < 300; ++round) {
    const Graph graph =
        MakeTopology(RandomRecords(random, 4 + round % 9)).graph();
    if (std::ranges::any_of(graph.Bridges(), [&](BridgeIndex bridge) {
          return HasOnlyUnwillingAround(graph, bridge);
        })) {
      continue;
    }
    const Parts parts = server::FindParts(graph);
    ASSERT_EQ(parts, PartsByRouting(graph)) << "round " << round;
    if (parts.count > 1) ++split;
  }
  EXPECT_GT(split, 10);
}

TEST(Parts, AnUnwillingBridgeJoinsNone) {
  const auto parts = [](const std::vector<Edge>& edges) {
    return server::FindParts(
        MakeTopology(edges, {{.id = "u", .willingness = 0},
                             {.id = "v", .willingness = 0}})
            .graph());
  };
  EXPECT_EQ(parts({{"a", "u"}, {"u", "b"}, {"b", "v"}}), (Parts{2, 3, 0}));
  EXPECT_EQ(parts({{"u", "v"}}), (Parts{1, 2, 0}));
  EXPECT_EQ(server::FindParts(Graph()), Parts());
}

TEST(GraphStats, SamplesAllOfALargeMesh) {
  // 1,500 bridges in pairs need no relay, and 1,500 in a ring need two each.
  std::vector<Edge> edges;
  edges.reserve(2250);
  for (int i = 0; i < 750; ++i)
    edges.push_back({absl::StrCat("p", i), absl::StrCat("q", i)});
  for (int i = 0; i < 1500; ++i) {
    edges.push_back({absl::StrCat("r", i), absl::StrCat("r", (i + 1) % 1500)});
  }
  const server::GraphStats survey =
      server::ComputeGraphStats(MakeTopology(edges).graph(), {});
  EXPECT_EQ(survey.parts, (Parts{751, 1500, 0}));
  EXPECT_NEAR(survey.relay_sets.at(RelayAlgorithm::kMpr).mean, 1, 0.01);
  EXPECT_EQ(survey.relay_sets.at(RelayAlgorithm::kMpr).largest, 2U);
}

class FlapCounterTest : public ::testing::Test {
 protected:
  FlapCounterTest() { counter.Advance(topology.graph(), now); }

  // Returns the links that the counter tells of.
  std::vector<LinkId> Flap(const LinkId& link, Micros after = minutes(1)) {
    now += after;
    EXPECT_OK(topology.Apply({.edited_links = {{link, {.disabled = true}}}}));
    std::vector<LinkId> told = counter.Advance(topology.graph(), now);
    EXPECT_OK(topology.Apply({.edited_links = {{link, {.disabled = false}}}}));
    EXPECT_THAT(counter.Advance(topology.graph(), now), IsEmpty());
    return told;
  }

  Topology topology = MakeTopology({{"a", "b"}, {"b", "c"}, {"c", "d"}});
  FlapCounter counter{2};
  Instant now;
};

TEST_F(FlapCounterTest, TellsOfTheThirdLossAndThenOnceInFiveMinutes) {
  std::vector<int> told_at;
  for (int minute = 1; minute <= 9; ++minute) {
    for (const LinkId& link : Flap({"b", "a"})) {
      EXPECT_EQ(link, (LinkId{"a", "b"}));
      told_at.push_back(minute);
    }
  }
  EXPECT_THAT(told_at, ElementsAre(3, 8));
  EXPECT_EQ(counter.losses(), 9U);
  EXPECT_EQ(counter.CountFlapping(now + minutes(4)), 1U);
  EXPECT_EQ(counter.CountFlapping(now + minutes(5)), 0U);
}

TEST_F(FlapCounterTest, RareLossesAreNoFlapping) {
  for (int i = 0; i < 4; ++i)
    EXPECT_THAT(Flap({"a", "b"}, minutes(5)), IsEmpty());
  EXPECT_EQ(counter.CountFlapping(now), 0U);
}

TEST_F(FlapCounterTest, RemembersFewLinksAndMakesRoomAgain) {
  for (int i = 0; i < 3; ++i) {
    for (const LinkId& link : {LinkId{"a", "b"}, {"b", "c"}, {"c", "d"}})
      Flap(link, {});
  }
  EXPECT_EQ(counter.losses(), 9U);
  EXPECT_EQ(counter.CountFlapping(now), 2U);
  Flap({"c", "d"}, minutes(6));
  Flap({"c", "d"});
  EXPECT_THAT(Flap({"c", "d"}), ElementsAre(LinkId{"c", "d"}));
}

TEST_F(FlapCounterTest, ARemovedBridgeLosesItsLinksAndANewMetricNone) {
  ASSERT_OK(topology.Apply(
      {.links = BothWays({{"c", "d", 99}}), .removed_bridges = {"b"}}));
  counter.Advance(topology.graph(), now);
  EXPECT_EQ(counter.losses(), 2U);
}

TEST(LogRateLimiter, AdmitsFewSubjectsAMinuteEachOnce) {
  server::LogRateLimiter ration(2);
  const server::Time start = server::Time() + minutes(7);
  EXPECT_TRUE(ration.Admit(1, start));
  EXPECT_FALSE(ration.Admit(1, start));
  EXPECT_TRUE(ration.Admit(2, start));
  EXPECT_FALSE(ration.Admit(3, start + std::chrono::seconds(59)));
  EXPECT_TRUE(ration.Admit(1, start + minutes(1)));
}

}  // namespace
}  // namespace pontoon::test
