#include <map>
#include <thread>

#include "server/plan/agent_view.h"
#include "tests/backbone/oracle.h"
#include "tests/core/random_queries.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using server::AgentView;
using server::Instructions;
using server::MeshPlan;
using server::Quota;
using server::TableMode;

const std::vector<RelayAlgorithm> kAlgorithms = {RelayAlgorithm::kMpr,
                                                 RelayAlgorithm::kQansDelay};

// What an agent would hold, as text, by what it is about.
using Held = std::map<std::string, std::string>;

void Take(const Instructions& news, Held& held) {
  if (news.empty()) return;
  if (news.snapshot) held.clear();
  const Graph& graph = news.graph;
  const auto show = [&](NextHop hop) {
    return hop ? graph.id(hop.bridge) + "/" + graph.name(hop.network) : "";
  };
  const auto set = [&](const std::string& key, const auto& value) {
    held[key] = ::testing::PrintToString(value);
  };
  std::erase_if(held, [&](const auto& entry) {
    return entry.first.starts_with("route ") &&
           std::ranges::none_of(news.classes->all(), [&](const auto& each) {
             return entry.first.starts_with("route " + each.name + " ");
           });
  });
  for (const auto& [number, forwarding, destinations] : news.routes) {
    for (const DestinationIndex destination : destinations) {
      const std::string key = "route " + news.classes->all()[number].name +
                              " " + news.destinations[Raw(destination)].name;
      set(key,
          std::pair(show(forwarding.next_hop), show(forwarding.alternate)));
      if (!forwarding.next_hop) held.erase(key);
    }
  }
  for (const BridgeIndex bridge : news.changed_prefixes) {
    const std::string key = "prefixes " + graph.id(bridge);
    set(key, news.own_prefixes[Raw(bridge)]);
    if (news.own_prefixes[Raw(bridge)].empty()) held.erase(key);
  }
  for (const server::RelayRole& role : news.relay_roles) {
    set(absl::StrCat("role ", static_cast<int>(role.algorithm)),
        std::pair(Ids(graph, role.relays), Ids(graph, role.selectors)));
  }
  if (news.in_backbone) set("backbone", *news.in_backbone);
  if (news.neighbour_addresses) {
    std::erase_if(
        held, [](const auto& each) { return each.first.starts_with("at "); });
    for (const auto& [neighbour, addresses] : *news.neighbour_addresses) {
      set("at " + show(neighbour), addresses);
    }
  }
}

// The agent of one bridge.
struct OneAgent final : server::PlanListener {
  void OnReset() override { view.Reset(); }
  void OnAllRoutes() override { view.MarkAllRoutes(); }
  void OnRoutes(uint64_t trees_id,
                std::span<const RouteTables::Changed> routes) override {
    for (const RouteTables::Changed& each : routes) {
      if (each.bridge == self) view.MarkRoutes(trees_id, each);
    }
  }
  void OnLocalState(BridgeIndex bridge) override {
    if (bridge == self) view.MarkLocalState();
  }
  void OnMeshWide() override { view.MarkMeshWide(); }

  // With whatever can be had now, unless it `waits` for trees.
  void CatchUp(MeshPlan& plan, bool waits = true) {
    self = *plan.graph().FindBridge(id);
    plan.Serve(self, !view.needs_snapshot());
    while (waits && plan.tables().has_work()) plan.BuildTables(*this);
    plan.AdvanceGateways(Instant(), *this);
    if (view.stale() && plan.Serve(self, !view.needs_snapshot()))
      Take(view.CatchUp(plan, self), held);
  }

  std::string id = "b0";
  AgentView view{kAlgorithms};
  BridgeIndex self = kNoBridge;
  Held held;
};

void ChangeAtRandom(Random& random, Topology& topology, TrafficClasses& classes,
                    int bridges = 9) {
  if (random.Chance(0.02)) topology.Clear();
  TopologyUpdate update = RandomUpdate(random, topology, bridges);
  if (random.Chance(0.3)) {
    update.bridges.push_back(
        {.id = absl::StrCat("b", random.Below(9)),
         .interfaces = {{.network = "x",
                         .addresses = {absl::StrCat("fe80::",
                                                    random.Below(9))}}},
         .prefixes = {absl::StrCat("10.", random.Below(3), ".0.0/16")}});
  }
  ASSERT_OK(topology.Apply(update));
  ASSERT_OK(topology.ApplyReport("b0", {}));
  if (random.Chance(0.1)) {
    ASSERT_OK(classes.Set({"A", {1}, RandomHopByHopPreference(random, 9)}));
  } else if (random.Chance(0.05)) {
    classes.Delete("A").IgnoreError();
  }
}

constexpr size_t kPlenty = size_t{1} << 40;

// What b0 is told by a new plan, which has trees or not.
Held FreshlyHeld(const Topology& topology,
                 const std::shared_ptr<const TrafficClasses>& classes,
                 bool with_trees) {
  Quota memory(with_trees ? kPlenty : 0);
  MeshPlan plan(memory);
  OneAgent agent;
  plan.Advance(topology, {}, classes, /*agents=*/100, agent);
  agent.CatchUp(plan);
  agent.held.erase("backbone");
  return agent.held;
}

Held WithoutBackbone(Held held) {
  held.erase("backbone");
  return held;
}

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

// b0 to b(size - 1), each joined to the next two.
std::vector<Edge> Strip(int size) {
  std::vector<Edge> edges;
  for (int i = 1; i < size; ++i) {
    for (int back = 1; back <= std::min(i, 2); ++back)
      edges.push_back({absl::StrCat("b", i - back), absl::StrCat("b", i)});
  }
  return edges;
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
  const auto classes = std::make_shared<TrafficClasses>();
  for (const char* name : {"AF41", "CS1", "EF"})
    ASSERT_OK(classes->Delete(name));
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

// A mesh with one class, just large enough for its trees to be slow.
class LargePlan : public ::testing::Test {
 protected:
  static constexpr int kBridges = 2001;

  void SetUp() override {
    for (const char* name : {"AF41", "CS1", "EF"})
      ASSERT_OK(classes->Delete(name));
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
  const std::shared_ptr<TrafficClasses> classes =
      std::make_shared<TrafficClasses>();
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
