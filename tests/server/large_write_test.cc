// How a plan takes in a large write: on a standby, or by building afresh.
#include <thread>

#include "tests/backbone/oracle.h"
#include "tests/server/plan_trials.h"

namespace pontoon::test {
namespace {

// The plan and its standby go different ways, further apart than a write and
// the reports that overtake it ever do.
TEST(Plan, AStandbyLeavesAgentsWithWhatAFreshPlanWouldTellThem) {
  constexpr int kBridges = 36;
  int with_trees = 0;
  for (uint64_t seed = 0; seed < 25; ++seed) {
    Random random(seed);
    Topology topology = MakeTopology(RandomRecords(random, kBridges));
    auto classes = std::make_shared<TrafficClasses>();
    Quota memory(kPlenty);
    MeshPlan plan(memory);
    OneAgent agent;
    const auto change = [&](Topology& changed) {
      TrafficClasses others = *classes;
      ChangeAtRandom(random, changed, others, kBridges);
      if (random.Chance(0.3)) HoldAtRandom(random, changed);
      ASSERT_OK(changed.ApplyReport("b0", {}));
      if (others != *classes)
        classes = std::make_shared<TrafficClasses>(others);
    };
    const auto follow = [&](server::Standby* standby) {
      plan.Advance(topology, {}, classes, 1, agent, standby);
      if (random.Chance(0.3)) return;  // The agent is slow.
      agent.CatchUp(plan);
      plan.OnAllCaughtUp();
      ASSERT_EQ(WithoutBackbone(agent.held),
                FreshlyHeld(topology, classes, true))
          << "seed " << seed;
      const std::vector members = plan.backbone().Members(plan.graph());
      ASSERT_EQ(BackboneFault(plan.graph(), members), "") << "seed " << seed;
      ASSERT_EQ(plan.backbone_size(), members.size());
      ASSERT_EQ(agent.held["backbone"],
                plan.backbone().contains(agent.self) ? "true" : "false");
    };
    for (int round = 0; round < 6 && !HasFailure(); ++round) {
      change(topology);
      follow(nullptr);
      Topology written = topology;
      change(written);
      const auto standby = plan.MakeStandby(written.graph());
      if (standby == nullptr) continue;
      for (uint64_t left = random.Below(3); left > 0; --left) {
        const std::jthread beside([&standby, written] {
          if (standby->CanFollow(written.graph())) standby->Advance(written);
        });
        change(written);
        change(topology);
        follow(nullptr);
      }
      if (!written.graph().KeepsIndicesOf(topology.graph())) continue;
      with_trees +=
          standby->tables() != nullptr && standby->CanFollow(written.graph());
      topology = written;
      follow(standby.get());
    }
  }
  EXPECT_GT(with_trees, 50);
}

TEST(Plan, AStandbyIsExchangedAndServesWhoeverCameMeanwhile) {
  const Topology topology = MakeTopology(Strip(50));
  const auto classes = std::make_shared<TrafficClasses>();
  Quota memory(kPlenty);
  MeshPlan plan(memory);
  OneAgent earlier;
  earlier.id = "b9";
  plan.Advance(topology, {}, classes, 1, earlier);
  earlier.CatchUp(plan);
  Topology written = topology;
  ASSERT_OK(written.Apply({.removed_links = {{"b0", "b2"}}}));
  const auto standby = plan.MakeStandby(written.graph());
  EXPECT_EQ(standby->Advance(written), 2U);
  EXPECT_EQ(standby->Advance(written), 0U);

  OneAgent agent;
  agent.CatchUp(plan);
  EXPECT_EQ(agent.held["route EF b2"], R"(("b2/", "b1/"))");
  plan.Advance(written, {}, classes, 2, agent, standby.get());
  agent.CatchUp(plan, /*waits=*/false);
  EXPECT_EQ(WithoutBackbone(agent.held), FreshlyHeld(written, classes, true));
  const BridgeIndex b2 = *plan.graph().FindBridge("b2");
  const RouteTables& old = standby->tables()->trees(0)->tables;
  int through_b2 = 0;
  for (uint32_t i = 0; i < plan.destinations().index_limit(); ++i)
    through_b2 +=
        old.Lookup(agent.self, DestinationIndex{i}).next_hop.bridge == b2;
  EXPECT_GT(through_b2, 0);
}

TEST(Plan, AStandbyHasTreesOnlyWithRoomToSpareAndGivesItBack) {
  const Topology topology = MakeTopology(Strip(50));
  const auto classes = std::make_shared<TrafficClasses>();
  Quota memory(kPlenty);
  MeshPlan plan(memory);
  OneAgent agent;
  plan.Advance(topology, {}, classes, 1, agent);
  agent.CatchUp(plan);
  const size_t bytes = plan.tables().status().bytes;
  EXPECT_EQ(plan.MakeStandby(topology.graph()), nullptr);
  Topology grown = topology;
  ASSERT_OK(grown.Apply({.links = BothWays(Strip(70))}));
  memory.Take(kPlenty - 3 * bytes + 1);
  EXPECT_EQ(plan.MakeStandby(grown.graph()), nullptr);
  memory.GiveBack();

  const auto standby = plan.MakeStandby(grown.graph());
  ASSERT_NE(standby, nullptr);
  standby->Advance(grown);
  ASSERT_EQ(standby->tables()->status().mode, TableMode::kIncremental);
  plan.Advance(grown, {}, classes, 1, agent, standby.get());
  // The grown trees do not fit twice, and need not.
  EXPECT_GT(2 * plan.tables().status().bytes, 3 * bytes);
  EXPECT_EQ(plan.tables().status().mode, TableMode::kIncremental);
  EXPECT_EQ(memory.used(), kPlenty - 3 * bytes + plan.tables().status().bytes);
}

// A mesh with one class, just large enough for its trees to be slow.
class LargePlan : public ::testing::Test {
 protected:
  static constexpr int kBridges = 2001;

  void SetUp() override {
    Follow(9);
    agent.CatchUp(plan);
  }
  // Changes the delays among b0 to b(size - 1).
  void Rewrite(int size) {
    std::vector<Edge> edges = Strip(size);
    ++delay_ms;
    for (Edge& edge : edges) edge.ms = delay_ms;
    ASSERT_OK(topology.Apply({.links = BothWays(edges)}));
  }
  TableMode Follow(size_t agents, server::Standby* standby = nullptr) {
    plan.Advance(topology, {}, classes, agents, agent, standby);
    return plan.tables().status().mode;
  }

  Topology topology = MakeTopology(Strip(kBridges));
  const std::shared_ptr<TrafficClasses> classes = OnlyTheDefaultClass();
  Quota memory{kPlenty};
  MeshPlan plan{memory};
  OneAgent agent;
  uint32_t delay_ms = 1;
};

TEST_F(LargePlan, FailuresAndNewcomersAreServedWhileARewrittenMeshIsBuilt) {
  Rewrite(kBridges);
  ASSERT_EQ(Follow(9), TableMode::kBuilding);
  plan.BuildTables(agent);
  ASSERT_OK(topology.Apply({.removed_links = {{"b0", "b2"}}}));
  ASSERT_EQ(Follow(9), TableMode::kBuilding);
  agent.CatchUp(plan, /*waits=*/false);
  EXPECT_EQ(agent.held["route default b2"], R"(("b1/", ""))");
  OneAgent newcomer;
  newcomer.id = "b9";
  newcomer.CatchUp(plan, /*waits=*/false);
  EXPECT_EQ(newcomer.held["route default b7"], R"(("b7/", ""))");

  agent.CatchUp(plan);
  EXPECT_EQ(plan.tables().status().mode, TableMode::kIncremental);
  EXPECT_TRUE(WithoutBackbone(agent.held) ==
              FreshlyHeld(topology, classes, true));
}

TEST_F(LargePlan, KeepsItsTreesWhereSearchesWouldBeNoBetter) {
  Rewrite(30);
  EXPECT_EQ(Follow(9), TableMode::kIncremental) << "few links";
  Rewrite(kBridges);
  EXPECT_EQ(Follow(kBridges), TableMode::kIncremental) << "many agents";

  Follow(9);
  Rewrite(kBridges);
  const auto standby = plan.MakeStandby(topology.graph());
  standby->Advance(topology);
  EXPECT_EQ(Follow(9, standby.get()), TableMode::kIncremental) << "a standby";

  for (int i = 1; i < 100; ++i) {
    plan.Serve(*plan.graph().FindBridge(absl::StrCat("b", i)),
               /*has_tables=*/false);
  }
  Rewrite(100);
  EXPECT_EQ(Follow(100), TableMode::kIncremental) << "agents' own links";
}

}  // namespace
}  // namespace pontoon::test
