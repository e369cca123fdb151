#include <map>
#include <set>

#include "clients/cli/tools/generate/b3g_mesh.h"
#include "clients/cli/tools/generate/mobility.h"
#include "clients/cli/tools/generate/radio_mesh.h"
#include "core/topology/topology.h"
#include "tests/support/status.h"

namespace pontoon::generate {
namespace {

using ::testing::ElementsAre;

std::vector<Pair> CompareAllPairs(const std::vector<Point>& at, double range) {
  std::vector<Pair> pairs;
  for (uint32_t a = 0; a < at.size(); ++a) {
    for (uint32_t b = a + 1; b < at.size(); ++b) {
      if (Distance(at[a], at[b]) <= range) pairs.push_back({a, b});
    }
  }
  return pairs;
}

std::map<LinkId, LinkValues> ById(const std::vector<Link>& links) {
  std::map<LinkId, LinkValues> by_id;
  for (const Link& link : links) by_id[link.id] = link.values;
  return by_id;
}

TEST(Plane, GridFindsWhatComparingAllPairsFinds) {
  for (const size_t nodes : {0, 1, 2, 150}) {
    for (const double range : {0.0, 20.0, 130.0, 700.0, 5000.0}) {
      const auto at = PlaceRadioNodes({.nodes = nodes}).positions;
      EXPECT_EQ(PairsInRange(at, range), CompareAllPairs(at, range)) << range;
    }
  }
}

TEST(RadioMesh, HasTheMeanDegreeAskedForFromSparseToComplete) {
  constexpr int kSeeds = 20;
  for (const double degree : {4.0, 12.0, 100.0, 196.0, 199.0}) {
    double sum = 0;
    for (uint64_t seed = 0; seed < kSeeds; ++seed) {
      const RadioMesh mesh =
          PlaceRadioNodes({.nodes = 200, .mean_degree = degree, .seed = seed});
      sum += PairsInRange(mesh.positions, mesh.range_m).size() / 100.0;
    }
    EXPECT_NEAR(sum / kSeeds, degree, 0.04 * degree);
  }
}

TEST(RadioMesh, IsValidAndFixedByItsSeed) {
  const Records records = MakeRadioMesh({.seed = 7}).records;
  EXPECT_OK(Topology::FromRecords(records));
  EXPECT_EQ(records, MakeRadioMesh({.seed = 7}).records);
  EXPECT_NE(records, MakeRadioMesh({.seed = 8}).records);
}

TEST(RadioMesh, DrawsMetricsIndependently) {
  const RadioMetrics metrics = {{1, 2}, {1, 2}, {1, 2}};
  const auto links =
      MakeRadioMesh({.nodes = 500, .metrics = metrics}).records.links;
  std::map<std::tuple<uint64_t, uint32_t, double>, double> shares;
  for (const Link& link : links) {
    const LinkValues& v = link.values;
    shares[{*v.bandwidth_bps, *v.delay_us, *v.cost}] += 1.0 / links.size();
  }
  ASSERT_EQ(shares.size(), 8);
  for (const auto& [values, share] : shares) EXPECT_NEAR(share, 0.125, 0.025);
}

TEST(RadioMesh, DirectionsDifferOnlyWhereAsked) {
  for (const bool symmetric : {true, false}) {
    const auto links = ById(
        MakeRadioMesh({.metrics = {.symmetric = symmetric}}).records.links);
    for (const auto& [id, values] : links) {
      EXPECT_EQ(values == links.at(id.Reversed()), symmetric);
    }
  }
}

TEST(RandomWaypoint, ChangesLeadToTheLinksOfTheNewPositions) {
  const RadioMesh mesh = MakeRadioMesh({.nodes = 40, .mean_degree = 6});
  RandomWaypoint model(mesh, {.min_speed_mps = 5, .max_speed_mps = 30});
  auto links = ById(mesh.records.links);
  size_t lost = 0;
  for (int step = 0; step < 50; ++step) {
    const LinkChanges changes = model.Step(3);
    lost += changes.lost.size();
    for (const LinkId& id : changes.lost) ASSERT_EQ(links.erase(id), 1);
    for (const Link& link : changes.gained) {
      ASSERT_TRUE(links.emplace(link.id, link.values).second);
    }
    const auto pairs = CompareAllPairs(model.positions(), mesh.range_m);
    ASSERT_EQ(links, ById(RadioLinks(mesh.options, pairs)));
  }
  EXPECT_GT(lost, 1000);
}

TEST(RandomWaypoint, NodesKeepToTheirSpeedAndTheSquare) {
  RandomWaypoint model(MakeRadioMesh({.nodes = 1, .side_m = 100}),
                       {.pause_s = 4});
  int travelling = 0;
  int resting = 0;
  for (int step = 0; step < 500; ++step) {
    const Point from = model.positions()[0];
    model.Step(1);
    const Point to = model.positions()[0];
    ASSERT_LT(Distance(from, to), 5.001);
    ASSERT_TRUE(to.x >= 0 && to.x <= 100 && to.y >= 0 && to.y <= 100);
    travelling += Distance(from, to) > 4.999;
    resting += from == to;
  }
  EXPECT_GT(travelling, 250);
  EXPECT_GT(resting, 50);
}

TEST(RandomWaypoint, NobodyMovesAtSpeedZero) {
  const RadioMesh mesh = MakeRadioMesh({});
  RandomWaypoint model(mesh, {.min_speed_mps = 0, .max_speed_mps = 0});
  EXPECT_TRUE(model.Step(100).lost.empty());
  EXPECT_EQ(model.positions(), mesh.positions);
}

TEST(B3gMesh, BridgesJoinOneToFourFullyConnectedNetworks) {
  const Records records = MakeB3gMesh({.bridges = 50});
  EXPECT_EQ(records, MakeB3gMesh({.bridges = 50}));
  EXPECT_OK(Topology::FromRecords(records));
  std::set<size_t> counts;
  for (const Bridge& bridge : records.bridges) {
    counts.insert(bridge.interfaces.size());
    for (const Interface& i : bridge.interfaces) EXPECT_TRUE(i.fully_connected);
  }
  EXPECT_THAT(counts, ElementsAre(1, 2, 3, 4));
}

TEST(B3gMesh, BridgesJoinNoMoreNetworksThanExist) {
  for (const Bridge& bridge : MakeB3gMesh({.networks = 1}).bridges) {
    EXPECT_EQ(bridge.interfaces.size(), 1);
  }
}

}  // namespace
}  // namespace pontoon::generate
