#include <map>

#include "tests/server/plan_trials.h"

namespace pontoon::test {
namespace {

// With the smaller budget, meshes cross it both ways as they change.
TEST(Plan, DifferencesAddUpToAFreshSnapshotOnBothSidesOfTheBudget) {
  std::map<std::pair<TableMode, TableMode>, int> steps;
  for (uint64_t seed = 0; seed < 40; ++seed) {
    Random random(seed);
    Topology topology = MakeTopology(RandomRecords(random, 9));
    auto classes = std::make_shared<TrafficClasses>();
    Quota memory(seed % 2 == 0 ? 14'000 : kPlenty);
    MeshPlan plan(memory);
    OneAgent agent;
    for (int step = 0; step < 50; ++step) {
      TrafficClasses changed = *classes;
      ChangeAtRandom(random, topology, changed);
      if (changed != *classes)
        classes = std::make_shared<TrafficClasses>(changed);
      const TableMode before = plan.tables().status().mode;
      plan.Advance(topology, {}, classes, 1, agent);
      if (random.Chance(0.3)) continue;  // The agent is slow.
      agent.CatchUp(plan);
      plan.OnAllCaughtUp();
      const server::TableStatus& status = plan.tables().status();
      ++steps[{before, status.mode}];
      EXPECT_EQ(agent.held["backbone"],
                plan.backbone().contains(agent.self) ? "true" : "false");
      ASSERT_EQ(WithoutBackbone(agent.held),
                FreshlyHeld(Shuffled(random, topology), classes,
                            status.keeps_trees()))
          << "seed " << seed << ", step " << step;
    }
  }
  for (const TableMode from : {TableMode::kIncremental, TableMode::kSlow}) {
    for (const TableMode to : {TableMode::kIncremental, TableMode::kSlow})
      EXPECT_GT((steps[{from, to}]), 5);
  }
}

TEST(Plan, MeshesShareTheBudgetAndGiveItBack) {
  const Topology topology = MakeTopology(Strip(50));
  const auto classes = std::make_shared<TrafficClasses>();
  Quota memory(300'000);
  MeshPlan first(memory);
  MeshPlan second(memory);
  OneAgent agent;
  const auto keeps_trees = [&](MeshPlan& plan, size_t agents) {
    plan.Advance(topology, {}, classes, agents, agent);
    return plan.tables().status().keeps_trees();
  };
  EXPECT_TRUE(keeps_trees(first, 1));
  EXPECT_FALSE(keeps_trees(second, 1));
  first.DropTablesAndRelays();
  EXPECT_FALSE(keeps_trees(first, 0));
  EXPECT_TRUE(keeps_trees(second, 1));
}

TEST(Plan, RepairsGoOnWhileTheTreesOfANewClassAreBuilt) {
  Topology topology = MakeTopology(Strip(600));
  const auto classes = std::make_shared<TrafficClasses>();
  Quota memory(kPlenty);
  MeshPlan plan(memory);
  OneAgent agent;
  plan.Advance(topology, {}, classes, 1, agent);
  agent.CatchUp(plan);
  const auto more = std::make_shared<TrafficClasses>();
  ASSERT_OK(more->Set({"A", {1}, {Objective::kFewestHops}}));
  ASSERT_OK(topology.Apply({.removed_links = {{"b0", "b2"}}}));
  plan.Advance(topology, {}, more, 1, agent);
  agent.CatchUp(plan, /*waits=*/false);
  EXPECT_EQ(plan.tables().status().mode, TableMode::kBuilding);
  EXPECT_EQ(agent.held["route EF b2"], R"(("b1/", ""))");
  EXPECT_FALSE(agent.held.contains("route A b2"));
  agent.CatchUp(plan);
  EXPECT_EQ(agent.held["route A b2"], R"(("b1/", ""))");
}

TEST(Plan, AHandfulOfAgentsOnALargeMeshAreSearchedForUntilMoreCome) {
  Topology topology = MakeTopology(Strip(4));
  const auto classes = OnlyTheDefaultClass();
  Quota memory(kPlenty);
  MeshPlan plan(memory);
  OneAgent agent;
  const auto route_with = [&](size_t agents, bool waits) {
    plan.Advance(topology, {}, classes, agents, agent);
    agent.CatchUp(plan, waits);
    return std::pair(plan.tables().status().mode,
                     agent.held["route default b2"]);
  };
  const std::string alone = R"(("b2/", ""))";
  const std::string with_alternate = R"(("b2/", "b1/"))";
  EXPECT_EQ(route_with(8, true),
            std::pair(TableMode::kIncremental, with_alternate));
  ASSERT_OK(topology.Apply({.links = BothWays(Strip(2001))}));
  EXPECT_EQ(route_with(8, true), std::pair(TableMode::kFewAgents, alone));
  EXPECT_EQ(route_with(9, false), std::pair(TableMode::kBuilding, alone));
  EXPECT_EQ(route_with(9, true),
            std::pair(TableMode::kIncremental, with_alternate));
  EXPECT_EQ(route_with(1, true),
            std::pair(TableMode::kIncremental, with_alternate));
}

TEST(Plan, AListOfDestinationsGivesBackAnyInTheirOrder) {
  std::vector<DestinationIndex> given;
  server::IndexList list;
  for (const uint32_t each :
       {0U, 127U, 255U, 256U, 3U, 20'000U, UINT32_MAX, 0U})
    list.Add(given.emplace_back(DestinationIndex{each}));
  std::vector<DestinationIndex> read;
  for (const DestinationIndex each : list) read.push_back(each);
  EXPECT_EQ(read, given);
}

TEST(Plan, ABridgeWithMoreNextHopsThanCanBePackedIsNeverToldTooLittle) {
  std::vector<NextHop> table(70'000);
  for (uint32_t i = 0; i < table.size(); ++i) table[i] = {BridgeIndex{i}};
  const server::PackedTable packed(table);
  EXPECT_TRUE(packed.Holds(DestinationIndex{65'000}, table[65'000]));
  for (uint32_t i = 65'536; i < table.size(); ++i)
    ASSERT_FALSE(packed.Holds(DestinationIndex{i}, table[i - 65'536]));
}

TEST(Plan, IdsThatNeverReturnLeaveNoRoomTakenInTheTables) {
  Topology topology = MakeTopology({.links = BothWays({{"b0", "b1"}})});
  const auto classes = std::make_shared<TrafficClasses>();
  Quota memory(kPlenty);
  MeshPlan plan(memory);
  OneAgent agent;
  TableArcs arcs(TableRule(topology.graph(), {}));
  for (int i = 0; i < 100; ++i) {
    const Graph before = topology.graph();
    const std::string guest = absl::StrCat("guest", i);
    ASSERT_OK(
        topology.Apply({.links = BothWays({{"b1", guest}}),
                        .removed_bridges = {absl::StrCat("guest", i - 1)}}));
    std::vector<BridgeIndex> changed =
        Compare(before, topology.graph()).bridges;
    changed.push_back(*topology.graph().FindBridge("b1"));
    arcs.Update(TableRule(topology.graph(), {}), changed);
    arcs.Commit();
    plan.Advance(topology, {}, classes, 1, agent);
    agent.CatchUp(plan);
    plan.OnAllCaughtUp();
  }
  EXPECT_LE(plan.destinations().index_limit(), 4U);
  EXPECT_LE(arcs.slot_limit(), 4U);
}

TEST(Plan, ALinkThatChangesNoRelaySetStillBringsAndTakesItsAddresses) {
  Topology topology = MakeTopology(
      {{"b0", "b1"}, {"b1", "b2"}},
      {{.id = "b2",
        .interfaces = {{.network = "x", .addresses = {"fe80::2"}}}}});
  const auto classes = std::make_shared<TrafficClasses>();
  Quota memory(kPlenty);
  MeshPlan plan(memory);
  OneAgent agent;
  agent.view = AgentView({RelayAlgorithm::kQansDelay});
  const auto has_address_after = [&](const TopologyUpdate& update) {
    EXPECT_OK(topology.Apply(update));
    plan.Advance(topology, {}, classes, 1, agent);
    agent.CatchUp(plan);
    return agent.held.contains("at b2/x");
  };
  EXPECT_FALSE(has_address_after({}));
  EXPECT_TRUE(has_address_after(
      {.links = BothWays({{"b0", "b2", 10, 10, 1, 0, "x"}})}));
  EXPECT_FALSE(has_address_after({.removed_links = {{"b0", "b2", "x"}}}));
}

}  // namespace
}  // namespace pontoon::test
