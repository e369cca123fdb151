#include "core/tables/gateway_regions.h"
#include "core/tables/gateway_tables.h"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using std::chrono::milliseconds;

std::vector<BridgeIndex> IndicesOf(const Graph& graph,
                                   const std::vector<std::string>& ids) {
  std::vector<BridgeIndex> found;
  for (const std::string& id : ids) {
    if (const auto bridge = graph.FindBridge(id)) found.push_back(*bridge);
  }
  return found;
}

//   G - a - b - c - d - H
class Regions : public testing::Test {
 protected:
  Regions() {
    EXPECT_EQ(At(0), "GGHH");
    EXPECT_EQ(At(10'000), "GGHH");
  }

  // The gateways of a, b, c and d.
  std::string At(int ms) {
    const Graph& graph = topology.graph();
    regions.Update(graph, IndicesOf(graph, gateways),
                   {.objective = Objective::kLeastAirtime},
                   Instant(milliseconds(ms)));
    std::string text;
    for (const BridgeIndex bridge : IndicesOf(graph, {"a", "b", "c", "d"}))
      text += regions.gateway(bridge) == kNoBridge
                  ? "-"
                  : graph.id(regions.gateway(bridge));
    return text;
  }
  void Set(const Edge& edge) {
    ASSERT_OK(topology.Apply({.links = BothWays({edge})}));
  }

  Topology topology = MakeTopology(
      {{"G", "a"}, {"a", "b"}, {"b", "c"}, {"c", "d"}, {"d", "H"}});
  std::vector<std::string> gateways = {"G", "H"};
  GatewayRegions regions;
};

TEST_F(Regions, OutlastAFadeButNotAnOutage) {
  Set({.a = "G", .b = "a", .loss = 1});
  EXPECT_EQ(At(10'000), "GGHH");
  Set({"G", "a"});
  EXPECT_EQ(At(13'000), "GGHH");
  EXPECT_EQ(regions.NextDue(), kNever);
  Set({.a = "G", .b = "a", .loss = 1});
  EXPECT_EQ(At(13'500), "GGHH");
  EXPECT_EQ(regions.NextDue(), Instant(milliseconds(17'500)));
  EXPECT_EQ(At(17'499), "GGHH");
  EXPECT_EQ(At(17'500), "HHHH");
}

TEST_F(Regions, LeaveAGatewayThatWithdrawsAndReturnOnlyIfItIsFarBetter) {
  gateways = {"H"};
  EXPECT_EQ(At(10'000), "HHHH");
  gateways = {"G", "H"};
  EXPECT_EQ(At(11'000), "HHHH");
  EXPECT_EQ(At(40'999), "HHHH");
  EXPECT_EQ(At(41'000), "GHHH");
  // Two hops against three.
  EXPECT_EQ(At(900'000), "GHHH");
}

TEST_F(Regions, TakeThoseBehindAlong) {
  Set({"G", "a", 1});
  Set({"a", "H"});
  EXPECT_EQ(At(10'000), "GGHH");
  Set({.a = "b", .b = "c", .loss = 1});
  EXPECT_EQ(At(20'000), "GGHH");
  EXPECT_EQ(At(40'000), "HHHH");
}

TEST_F(Regions, ANewcomerFollowsABetterGatewayButNotAFade) {
  regions = {};
  gateways = {"H"};
  EXPECT_EQ(At(0), "HHHH");
  gateways = {"G", "H"};
  EXPECT_EQ(At(1000), "GGHH");
  Set({.a = "G", .b = "a", .loss = 1});
  EXPECT_EQ(At(2000), "GGHH");
}

TEST_F(Regions, DoNotWaitBehindANewGateway) {
  gateways = {"G", "H", "a"};
  EXPECT_EQ(At(10'000), "aaHH");
}

TEST_F(Regions, SurviveARenumbering) {
  gateways = {"H"};
  At(10'000);
  gateways = {"G", "H"};
  At(10'000);
  Graph graph = topology.graph().Renumbered();
  for (const char* id : {"H", "d", "a", "G"})
    graph.SetBridge(graph.InternBridge(id), kWillDefault, {});
  regions.Update(graph, IndicesOf(graph, gateways), {},
                 Instant(milliseconds(11'000)));
  EXPECT_EQ(regions.gateway(*graph.FindBridge("a")), *graph.FindBridge("H"));
}

// Bellman and Ford's algorithm, over the bridges of one region alone.
std::map<BridgeIndex, uint64_t> LeastDelays(
    const Graph& graph, const GatewayRegions& regions,
    const std::vector<BridgeIndex>& gateways) {
  std::map<BridgeIndex, uint64_t> delays;
  for (const BridgeIndex each : gateways) delays[each] = 0;
  for (size_t round = 0; round < graph.bridge_count(); ++round) {
    for (const auto& [bridge, delay] : std::map(delays)) {
      if (!graph.willing(bridge) && regions.gateway(bridge) != bridge) continue;
      for (const Arc& arc : graph.In(bridge)) {
        if (regions.gateway(arc.neighbour) != regions.gateway(bridge)) continue;
        uint64_t& least =
            delays.try_emplace(arc.neighbour, UINT64_MAX).first->second;
        least = std::min(least, delay + arc.metrics.delay_us);
      }
    }
  }
  return delays;
}

TEST(GatewayTables, EveryClassTakesItsBestPathToTheBridgesOneGateway) {
  constexpr int kBridges = 12;
  TrafficClasses classes;
  ASSERT_OK(classes.Set(
      {"picky", {1}, {.constraints = {.min_bandwidth_bps = 20 * kMbps}}}));
  int alternates = 0;
  for (int seed = 0; seed < 40; ++seed) {
    Random random(seed);
    Topology topology = MakeTopology(RandomRecords(random, kBridges));
    GatewayRegions regions;
    GatewayTables tables;
    Instant now;
    for (int step = 0; step < 15; ++step) {
      ASSERT_OK(topology.Apply(RandomUpdate(random, topology, kBridges)));
      if (step % 4 == 0) HoldAtRandom(random, topology);
      const Graph& graph = topology.graph();
      const std::vector<BridgeIndex> gateways =
          IndicesOf(graph, {"b0", "b1", step < 9 ? "b2" : "b3"});
      if (gateways.empty()) break;
      now += milliseconds(random.Pick<int>({0, 3000, 20'000}));
      regions.Update(graph, gateways, classes.fallback().preference, now);
      tables.Update(regions.Partitioned(), gateways, classes,
                    /*keep_trees=*/seed % 4 != 0);
      const auto delays = LeastDelays(graph, regions, gateways);
      for (const BridgeIndex start : graph.Bridges()) {
        const bool reaches =
            static_cast<bool>(tables.Lookup(start, 3).next_hop);
        for (uint32_t i = 0; i < classes.all().size(); ++i) {
          SCOPED_TRACE(testing::Message() << "seed " << seed << ", step "
                                          << step << ", class " << i);
          BridgeIndex at = start;
          uint64_t delay = 0;
          for (int hops = 0; tables.Lookup(at, i).next_hop; ++hops) {
            ASSERT_LT(hops, kBridges);
            const auto [next, alternate] = tables.Lookup(at, i);
            if (alternate) {
              ASSERT_EQ(regions.gateway(alternate.bridge),
                        regions.gateway(start));
              alternates += next.bridge == regions.gateway(start) ? 1 : 0;
            }
            delay += graph.FindLink({at, next.bridge, next.network})->delay_us;
            at = next.bridge;
          }
          ASSERT_EQ(at, reaches ? regions.gateway(start) : start);
          if (classes.all()[i].name == "EF" && delays.contains(start)) {
            ASSERT_EQ(delay, delays.at(start));
          }
        }
      }
    }
  }
  // Also the last hop has alternates.
  EXPECT_GT(alternates, 100);
}

}  // namespace
}  // namespace pontoon::test
