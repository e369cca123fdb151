#include <map>

#include "server/plan/agent_view.h"
#include "tests/core/random_queries.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using server::AgentView;
using server::Instructions;
using server::MeshPlan;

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
  for (const auto& [number, destination, forwarding] : news.routes) {
    const std::string key = "route " + news.classes->all()[number].name + " " +
                            news.destinations[Raw(destination)].name;
    set(key, std::pair(show(forwarding.next_hop), show(forwarding.alternate)));
    if (!forwarding.next_hop) held.erase(key);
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

// The agent of bridge "b0".
struct OneAgent final : server::PlanListener {
  void OnReset() override { view.Reset(); }
  void OnAllRoutes() override { view.MarkAllRoutes(); }
  void OnTable(uint32_t traffic_class, size_t destinations) override {
    view.PrepareTable(traffic_class, destinations);
  }
  void OnRoutes(uint32_t traffic_class, const RouteTables& tables,
                DestinationIndex destination,
                std::span<const BridgeIndex> bridges) override {
    if (std::ranges::count(bridges, self) > 0)
      view.SetRoute(traffic_class, destination,
                    tables.Lookup(self, destination));
  }
  void OnLocalState(BridgeIndex bridge) override {
    if (bridge == self) view.MarkLocalState();
  }
  void OnMeshWide() override { view.MarkMeshWide(); }

  void CatchUp(MeshPlan& plan) {
    self = *plan.graph().FindBridge("b0");
    if (view.stale()) Take(view.CatchUp(plan, self), held);
  }

  AgentView view{kAlgorithms};
  BridgeIndex self = kNoBridge;
  Held held;
};

void ChangeAtRandom(Random& random, Topology& topology,
                    TrafficClasses& classes) {
  if (random.Chance(0.02)) topology.Clear();
  TopologyUpdate update = RandomUpdate(random, topology, 9);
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

// The limit of 8 makes meshes cross between the two ways of computing tables.
TEST(Plan, DifferencesAddUpToAFreshSnapshot) {
  for (uint64_t seed = 0; seed < 40; ++seed) {
    Random random(seed);
    const size_t most_for_trees = seed % 2 == 0 ? 8 : kMostBridgesForTrees;
    Topology topology = MakeTopology(RandomRecords(random, 9));
    auto classes = std::make_shared<TrafficClasses>();
    MeshPlan plan(most_for_trees);
    OneAgent agent;
    for (int step = 0; step < 50; ++step) {
      TrafficClasses changed = *classes;
      ChangeAtRandom(random, topology, changed);
      if (changed != *classes)
        classes = std::make_shared<TrafficClasses>(changed);
      plan.Advance(topology, {}, classes, agent);
      if (random.Chance(0.3)) continue;  // The agent is slow.
      agent.CatchUp(plan);
      plan.OnAllCaughtUp();

      MeshPlan fresh_plan(most_for_trees);
      OneAgent fresh;
      fresh_plan.Advance(Shuffled(random, topology), {}, classes, fresh);
      fresh.CatchUp(fresh_plan);
      fresh.held["backbone"] =
          plan.backbone().contains(agent.self) ? "true" : "false";
      ASSERT_EQ(agent.held, fresh.held) << "seed " << seed << ", step " << step;
    }
  }
}

TEST(Plan, IdsThatNeverReturnLeaveNoRoomTakenInTheTables) {
  Topology topology = MakeTopology({.links = BothWays({{"b0", "b1"}})});
  const auto classes = std::make_shared<TrafficClasses>();
  MeshPlan plan;
  OneAgent agent;
  TableArcs arcs(TableRule(topology.graph(), {}));
  for (int i = 0; i < 100; ++i) {
    const Graph before = topology.graph();
    const std::string guest = absl::StrCat("guest", i);
    ASSERT_OK(
        topology.Apply({.links = BothWays({{"b1", guest}}),
                        .removed_bridges = {absl::StrCat("guest", i - 1)}}));
    arcs.Update(TableRule(topology.graph(), {}),
                Compare(before, topology.graph()).bridges);
    plan.Advance(topology, {}, classes, agent);
    agent.CatchUp(plan);
    plan.OnAllCaughtUp();
  }
  EXPECT_LE(plan.destinations().index_limit(), 4U);
  EXPECT_LE(arcs.slot_limit(), 5U);
}

TEST(Plan, ALinkThatChangesNoRelaySetStillBringsAndTakesItsAddresses) {
  Topology topology = MakeTopology(
      {{"b0", "b1"}, {"b1", "b2"}},
      {{.id = "b2",
        .interfaces = {{.network = "x", .addresses = {"fe80::2"}}}}});
  const auto classes = std::make_shared<TrafficClasses>();
  MeshPlan plan;
  OneAgent agent;
  agent.view = AgentView({RelayAlgorithm::kQansDelay});
  const auto has_address_after = [&](const TopologyUpdate& update) {
    EXPECT_OK(topology.Apply(update));
    plan.Advance(topology, {}, classes, agent);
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
