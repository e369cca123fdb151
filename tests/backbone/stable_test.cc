#include "core/backbone/stable.h"

#include <algorithm>
#include <iterator>

#include "clients/cli/tools/generate/radio_mesh.h"
#include "tests/backbone/oracle.h"
#include "tests/backbone/trials.h"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using Names = std::vector<std::string>;

// Feeds a StableBackbone, and checks all that holds after any update.
class Follower {
 public:
  // Returns the bridges that joined or left.
  Names See(const Graph& graph) {
    const GraphChange change = Compare(graph_, graph);
    if (change.renumbered) members_.clear();
    const Names changed = Ids(graph, stable_.Update(graph, change));
    graph_ = graph;

    const std::vector members = stable_.Members(graph);
    EXPECT_EQ(BackboneFault(graph, members), "");
    EXPECT_TRUE(std::ranges::all_of(
        members, [&](BridgeIndex b) { return stable_.contains(b); }));
    const Names before = std::exchange(members_, Ids(graph, members));
    Names difference;
    std::ranges::set_symmetric_difference(before, members_,
                                          std::back_inserter(difference));
    EXPECT_EQ(changed, difference);
    return changed;
  }

  const Names& members() const { return members_; }

 private:
  StableBackbone stable_;
  Graph graph_;
  Names members_;
};

Graph Ring(uint32_t bridges) {
  Pairs links = GridPairs(1, bridges);
  links.push_back({0, bridges - 1});
  return GraphOf(bridges, links);
}

TEST(Stable, StaysValidAndIgnoresIndicesUnderRandomUpdates) {
  Random random(1);
  for (int round = 0; round < 80 && !HasFailure(); ++round) {
    SCOPED_TRACE(round);
    const int bridges = 3 + round / 2;
    Topology mesh = MakeTopology(RandomRecords(random, bridges));
    Topology shuffled = Shuffled(random, mesh);
    Follower follower;
    Follower other;
    for (int step = 0; step < 40 && !HasFailure(); ++step) {
      EXPECT_EQ(follower.See(mesh.graph()), other.See(shuffled.graph()));
      for (int merged = random.Pick<int>({1, 1, 2, 10}); merged > 0; --merged) {
        const TopologyUpdate update = RandomUpdate(random, mesh, bridges);
        ASSERT_OK(mesh.Apply(update));
        ASSERT_OK(shuffled.Apply(update));
      }
    }
  }
}

// Sparse, so that parts split and merge, and too large for one local search.
TEST(Stable, StaysValidWhileBridgesOfARadioMeshComeAndGo) {
  Random random(2);
  const Records all =
      generate::MakeRadioMesh({.nodes = 600, .mean_degree = 6}).records;
  Topology mesh = MakeTopology(all);
  Follower follower;
  for (int step = 0; step < 200 && !HasFailure(); ++step) {
    follower.See(mesh.graph());
    TopologyUpdate update;
    for (int left = random.Pick<int>({1, 3, 40}); left > 0; --left) {
      const std::string id = random.Pick(all.bridges).id;
      if (random.Chance(0.2)) {
        update.removed_bridges.push_back(id);
      } else {
        update.bridges.push_back(
            {.id = id, .willingness = random.Chance(0.15) ? 0 : 3});
      }
    }
    if (step % 20 == 19) update.links = all.links;
    ASSERT_OK(mesh.Apply(update));
  }
}

TEST(Stable, StaysValidThroughManySplitsAndMerges) {
  Random random(3);
  Graph graph = Ring(12);
  Follower follower;
  for (int step = 0; step < 1000 && !HasFailure(); ++step) {
    follower.See(graph);
    const uint32_t first = random.Below(12);
    ToggleLink(graph, BridgeIndex{first}, BridgeIndex{(first + 1) % 12});
  }
}

TEST(Stable, ClosesTheFarSideOfARingThatBreaks) {
  Graph graph = Ring(2000);
  Follower follower;
  follower.See(graph);
  EXPECT_EQ(follower.members().size(), 1998);
  ToggleLink(graph, BridgeIndex{700}, BridgeIndex{701});
  EXPECT_EQ(follower.See(graph).size(), 4);
  EXPECT_EQ(follower.members().size(), 1998);
}

TEST(Stable, FollowsWillingness) {
  Topology mesh = MakeTopology({{"a", "b"}, {"b", "c"}}, {});
  Follower follower;
  EXPECT_THAT(follower.See(mesh.graph()), ElementsAre("b"));
  ASSERT_OK(mesh.Apply({.bridges = {{.id = "b", .willingness = 0}}}));
  EXPECT_THAT(follower.See(mesh.graph()), ElementsAre("a", "b", "c"));
  ASSERT_OK(mesh.Apply({.bridges = {{.id = "b", .willingness = 1}}}));
  follower.See(mesh.graph());
  EXPECT_THAT(follower.members(), ElementsAre("b"));
}

TEST(Stable, IgnoresMetrics) {
  Records records = generate::MakeRadioMesh({.nodes = 100}).records;
  Topology mesh = MakeTopology(records);
  Follower follower;
  follower.See(mesh.graph());
  for (Link& link : records.links) link.values.delay_us = 1;
  ASSERT_OK(mesh.Apply({.links = records.links}));
  EXPECT_THAT(follower.See(mesh.graph()), IsEmpty());
}

TEST(Stable, StartsAfreshWhenIndicesChange) {
  Topology mesh = MakeTopology({{"a", "b"}, {"b", "c"}, {"c", "d"}});
  Follower follower;
  follower.See(mesh.graph());
  mesh.Clear();
  ASSERT_OK(mesh.Apply({.links = BothWays({{"x", "y"}, {"x", "z"}})}));
  EXPECT_THAT(follower.See(mesh.graph()), ElementsAre("x"));
}

TEST(Stable, KnowsNoBridgeBeforeItsFirstUpdate) {
  EXPECT_FALSE(StableBackbone().contains(BridgeIndex{0}));
}

TEST(Stable, IsSmallWhenAWholeMeshArrivesAsOneChange) {
  const Graph graph = RadioGraph(400, 10, 1);
  Follower follower;
  follower.See(Graph());
  follower.See(graph);
  EXPECT_LE(follower.members().size(),
            1.15 * SmallestBackbone(graph, {20'000'000}).size());
}

TEST(Stable, RepairsNearTheLinkThatBroke) {
  const generate::RadioMesh mesh =
      generate::PlaceRadioNodes({.nodes = 3000, .mean_degree = 12});
  const Pairs links = generate::PairsInRange(mesh.positions, mesh.range_m);
  Graph graph = GraphOf(3000, links);
  StableBackbone stable;
  stable.Update(graph, {});
  Random random(4);
  int near = 0;
  int far = 0;
  for (int step = 0; step < 1000; ++step) {
    const Graph before = graph;
    const auto [a, b] = random.Pick(links);
    ToggleLink(graph, BridgeIndex{a}, BridgeIndex{b});
    for (const BridgeIndex bridge :
         stable.Update(graph, Compare(before, graph))) {
      const double distance_m =
          generate::Distance(mesh.positions[a], mesh.positions[Raw(bridge)]);
      ++(distance_m <= 5 * mesh.range_m ? near : far);
    }
  }
  EXPECT_EQ(BackboneFault(graph, stable.Members(graph)), "");
  EXPECT_GT(near, 100);
  EXPECT_LE(far, near / 20);
}

TEST(Stable, IsSmallAndSteadyWithFiftyMovingNodes) {
  for (const double mean_degree : {5, 8, 14}) {
    const MotionResult result = FollowMotion({.mean_degree = mean_degree,
                                              .seconds = 300,
                                              .sample_every = 30,
                                              .smallest_work = 2'000'000},
                                             4);
    EXPECT_EQ(result.invalid_samples, 0);
    EXPECT_LE(result.size_ratio(), 1.15) << mean_degree;
    EXPECT_LE(result.churn_ratio(), 1.0 / 3) << mean_degree;
  }
}

}  // namespace
}  // namespace pontoon::test
