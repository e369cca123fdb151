// Every agent of a random mesh plans by the service's last instructions, while
// links and bridges fail and the service says nothing more.
#include "clients/agent/forwarding/plan.h"
#include "core/base/random.h"
#include "core/tables/route_tables.h"
#include "pontoon/agent_state.h"
#include "tests/core/random_queries.h"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::agent {
namespace {

constexpr int kRepairBridges = 12;

class FrozenMesh {
 public:
  enum class End { kArrived, kMainTable, kLoop };

  explicit FrozenMesh(Random& random) {
    Records records = test::RandomRecords(random, kRepairBridges);
    for (size_t i = 0; i < records.bridges.size(); ++i) {
      records.bridges[i].prefixes = {absl::StrCat("10.", i, ".0.0/16")};
      if (random.Chance(0.2))
        records.bridges[i].prefixes.emplace_back("10.99.0.0/16");
    }
    topology_ = test::MakeTopology(records);
    Destinations destinations;
    destinations.Update(Topology(), topology_);
    const RouteTables tables = RouteTables::Whole(
        graph(), destinations,
        TiersOf(test::RandomHopByHopPreference(random, kRepairBridges)));
    for (const BridgeIndex bridge : graph().Bridges())
      Instruct(bridge, destinations, tables);
  }

  const Graph& graph() const { return topology_.graph(); }

  // Hellos pass until no plan changes.
  void Fail(const std::set<LinkIndex>& links,
            const std::set<BridgeIndex>& bridges) {
    for (auto& [bridge, agent] : agents_) agent.plan = {};
    for (bool events = true; std::exchange(events, false);) {
      for (auto& [bridge, agent] : agents_) {
        agent.inputs.neighbours.clear();
        for (const Arc& arc : graph().Out(bridge)) {
          const bool lost =
              bridges.contains(arc.neighbour) ||
              links.contains({bridge, arc.neighbour, arc.network}) ||
              links.contains({arc.neighbour, bridge, arc.network});
          agent.inputs.neighbours.push_back(
              {.hop = {graph().id(arc.neighbour), graph().name(arc.network)},
               .state = lost ? Neighbour::State::kLost : Neighbour::State::kUp,
               .checks = Neighbour::Checks::kSlow,
               .broken_paths = agents_.at(arc.neighbour).plan.broken_paths});
        }
        Plan plan = MakePlan(agent.config, agent.instructions, agent.inputs);
        events |= plan.broken_paths != agent.plan.broken_paths;
        agent.plan = std::move(plan);
      }
    }
  }

  const std::vector<PlannedRoute>& RoutesOf(BridgeIndex bridge) const {
    return agents_.at(bridge).plan.classes.front().routes;
  }

  End Walk(BridgeIndex at, const Prefix& prefix) const {
    for (int hops = 0; hops <= kRepairBridges; ++hops) {
      if (std::ranges::count(agents_.at(at).inputs.own_prefixes, prefix) > 0)
        return End::kArrived;
      const auto route =
          std::ranges::find(RoutesOf(at), prefix, &PlannedRoute::prefix);
      if (route == RoutesOf(at).end() || route->chosen == nullptr)
        return End::kMainTable;
      at = *graph().FindBridge(route->chosen->id.bridge);
    }
    return End::kLoop;
  }

 private:
  struct FrozenAgent {
    Config config;
    client::AgentState instructions;
    PlanInputs inputs;
    Plan plan;
  };

  void Instruct(BridgeIndex bridge, const Destinations& destinations,
                const RouteTables& tables) {
    FrozenAgent& agent = agents_[bridge];
    agent.config.bridge = graph().id(bridge);
    for (const Arc& arc : graph().Out(bridge)) {
      const std::string& network = graph().name(arc.network);
      agent.config.interfaces.push_back({network, network});
      agent.inputs.devices[network] = 1;
    }
    for (const std::string& text : topology_.FindBridge(bridge)->prefixes)
      agent.inputs.own_prefixes.push_back(*Prefix::Parse(text));
    agent.instructions.traffic_classes.emplace_back();
    for (const BridgeIndex other : graph().Bridges())
      agent.instructions.bridge_prefixes[graph().id(other)] =
          destinations.own_prefixes()[Raw(other)];
    const auto fill = [&](NextHop hop, v1::NextHop& message) {
      message.set_bridge(graph().id(hop.bridge));
      message.set_network(graph().name(hop.network));
    };
    for (uint32_t i = 0; i < destinations.index_limit(); ++i) {
      const auto [next_hop, alternate] =
          tables.Lookup(bridge, DestinationIndex{i});
      if (!next_hop) continue;
      v1::AgentRoute route;
      const Destination& to = destinations[DestinationIndex{i}];
      *(to.shared_prefix ? route.mutable_shared_prefix()
                         : route.mutable_bridge()) = to.name;
      fill(next_hop, *route.mutable_next_hop());
      if (alternate) fill(alternate, *route.mutable_alternate());
      agent.instructions.routes.Set(route);
    }
  }

  Topology topology_;
  std::map<BridgeIndex, FrozenAgent> agents_;
};

TEST(LocalRepair, NeverLoopsUnderAnyNumberOfFailures) {
  int repairs = 0;
  for (int seed = 0; seed < 300; ++seed) {
    Random random(seed);
    FrozenMesh mesh(random);
    std::set<LinkIndex> links;
    std::set<BridgeIndex> dead;
    const auto share = random.Pick<double>({0.05, 0.15, 0.3});
    for (const BridgeIndex bridge : mesh.graph().Bridges()) {
      if (random.Chance(share / 2)) dead.insert(bridge);
      for (const Arc& arc : mesh.graph().Out(bridge)) {
        if (random.Chance(share))
          links.insert({bridge, arc.neighbour, arc.network});
      }
    }
    mesh.Fail(links, dead);
    for (const BridgeIndex bridge : mesh.graph().Bridges()) {
      if (dead.contains(bridge)) continue;
      for (const PlannedRoute& route : mesh.RoutesOf(bridge)) {
        const FrozenMesh::End end = mesh.Walk(bridge, route.prefix);
        ASSERT_NE(end, FrozenMesh::End::kLoop) << "seed " << seed;
        if (route.chosen == nullptr) continue;
        // So a packet that needs the main table gets it at its source.
        ASSERT_EQ(end, FrozenMesh::End::kArrived) << "seed " << seed;
        repairs += route.chosen == route.alternate ? 1 : 0;
      }
    }
  }
  EXPECT_GT(repairs, 500);
}

TEST(LocalRepair, KeepsEveryAlternateThroughASingleFailure) {
  int repairs = 0;
  for (int seed = 0; seed < 120; ++seed) {
    Random random(seed);
    FrozenMesh mesh(random);
    const BridgeIndex victim = random.Pick(mesh.graph().Bridges());
    if (mesh.graph().Out(victim).empty()) continue;
    const Arc& arc = mesh.graph().Out(victim).front();
    const bool dies = seed % 2 == 0;
    mesh.Fail({{victim, arc.neighbour, arc.network}},
              dies ? std::set{victim} : std::set<BridgeIndex>());
    for (const BridgeIndex bridge : mesh.graph().Bridges()) {
      for (const PlannedRoute& route : mesh.RoutesOf(bridge)) {
        // Nothing helps where the destination itself has died.
        if (route.alternate == nullptr || route.primary->ipv4_via ||
            (dies && (bridge == victim ||
                      std::ranges::count(mesh.RoutesOf(victim), route.prefix,
                                         &PlannedRoute::prefix) == 0))) {
          continue;
        }
        ASSERT_EQ(route.chosen, route.alternate) << "seed " << seed;
        ++repairs;
      }
    }
  }
  EXPECT_GT(repairs, 200);
}

}  // namespace
}  // namespace pontoon::agent
