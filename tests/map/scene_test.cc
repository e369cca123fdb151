#include "clients/cli/map/scene.h"

#include <cmath>

#include "nlohmann/json.hpp"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

// What a page that polls would hold.
class Viewer {
 public:
  // Returns how many bridges it was sent.
  size_t Poll(const Topology& topology) {
    scene_.Update(topology);
    const auto answer = nlohmann::json::parse(
        cli::Json::Object(scene_.ChangesSince(version_)).Dump());
    version_ = answer["version"];
    if (answer["whole"]) bridges.clear();
    for (const auto& id : answer["removed"]) bridges.erase(id);
    for (const auto& each : answer["bridges"]) bridges[each["id"]] = each;
    return answer["bridges"].size();
  }

  std::map<std::string, map::Point> Places() const {
    std::map<std::string, map::Point> places;
    for (const auto& [id, each] : bridges)
      places[id] = {each["longitude"].get<double>(),
                    each["latitude"].get<double>()};
    return places;
  }

  nlohmann::json AllButPlaces() const {
    nlohmann::json all = bridges;
    for (auto& each : all) each["latitude"] = each["longitude"] = 0;
    return all;
  }

  std::map<std::string, nlohmann::json> bridges;

 private:
  map::Scene scene_{1000};
  uint64_t version_ = 0;
};

std::string Cell(int x, int y) { return absl::StrCat(x, "/", y); }

Topology Grid(int side) {
  std::vector<Edge> edges;
  for (int a = 0; a < side; ++a) {
    for (int b = 1; b < side; ++b) {
      edges.push_back({Cell(a, b - 1), Cell(a, b)});
      edges.push_back({Cell(b - 1, a), Cell(b, a)});
    }
  }
  return MakeTopology(edges);
}

TEST(Scene, ItsChangesAddUpToAFreshOne) {
  for (uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    Topology topology = MakeTopology(RandomRecords(random, 12));
    Viewer viewer;
    for (int step = 0; step < 20; ++step) {
      ASSERT_OK(topology.Apply(RandomUpdate(random, topology, 14)));
      if (random.Chance(0.3)) HoldAtRandom(random, topology);
      if (random.Chance(0.3)) continue;
      viewer.Poll(topology);
      Viewer fresh;
      fresh.Poll(topology);
      ASSERT_EQ(viewer.AllButPlaces(), fresh.AllButPlaces()) << seed;
      ASSERT_EQ(viewer.Poll(topology), 0U);
    }
  }
}

TEST(Scene, AGridIsLaidOutFlatAndAlikeInAnyOrder) {
  const Topology grid = Grid(12);
  Viewer viewer;
  viewer.Poll(grid);
  auto places = viewer.Places();
  const double link = std::abs(places[Cell(5, 5)] - places[Cell(5, 6)]);
  for (const auto& [id, place] : places) {
    for (const auto& [other, there] : places)
      ASSERT_TRUE(id == other || std::abs(place - there) > link / 2) << id;
  }
  EXPECT_GT(std::abs(places[Cell(0, 0)] - places[Cell(11, 11)]), 12 * link);
  Random random(1);
  Viewer again;
  again.Poll(Shuffled(random, grid));
  EXPECT_EQ(again.Places(), places);
}

TEST(Scene, NothingJumpsWhenLinksAndBridgesComeAndGo) {
  Topology grid = Grid(6);
  Viewer viewer;
  viewer.Poll(grid);
  auto before = viewer.Places();
  ASSERT_OK(grid.Apply({.removed_bridges = {Cell(2, 2)}}));
  viewer.Poll(grid);
  ASSERT_OK(grid.Apply({.links = BothWays({{Cell(0, 0), Cell(5, 5)},
                                           {Cell(2, 2), Cell(4, 0)},
                                           {Cell(0, 5), "new"}})}));
  EXPECT_LE(viewer.Poll(grid), 4U);
  auto after = viewer.Places();
  EXPECT_LT(std::abs(after["new"] - before[Cell(0, 5)]),
            std::abs(before[Cell(2, 3)] - before[Cell(0, 5)]));
  after.erase("new");
  EXPECT_EQ(after, before);
}

TEST(Scene, CoordinatesPlaceABridgeAndDrawItsNeighboursAlong) {
  const Coordinates roof{53, 8};
  Viewer viewer;
  viewer.Poll(MakeTopology({{"a", "m"}, {"m", "z"}, {"a", "twin"}},
                           {{.id = "a", .coordinates = roof},
                            {.id = "twin", .coordinates = roof},
                            {.id = "z", .coordinates = {{53.01, 8.02}}}}));
  auto places = viewer.Places();
  EXPECT_EQ(places["a"], map::Point(8, 53));
  EXPECT_EQ(places["z"], map::Point(8.02, 53.01));
  EXPECT_NE(places["twin"], places["a"]);
  EXPECT_LT(std::abs(places["twin"] - places["a"]), 1e-4);
  EXPECT_LT(std::abs(places["m"] - map::Point(8.01, 53.005)), 0.02);
}

}  // namespace
}  // namespace pontoon::test
