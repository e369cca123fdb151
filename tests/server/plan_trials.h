// An agent that follows a plan, and meshes and changes to try a plan with.
#pragma once

#include <map>

#include "server/plan/agent_view.h"
#include "tests/core/random_queries.h"
#include "tests/support/status.h"

namespace pontoon::test {

using server::AgentView;
using server::Instructions;
using server::MeshPlan;
using server::Quota;
using server::TableMode;

inline const std::vector<RelayAlgorithm> kAlgorithms = {
    RelayAlgorithm::kMpr, RelayAlgorithm::kQansDelay};

// What an agent would hold, as text, by what it is about.
using Held = std::map<std::string, std::string>;

inline void Take(const Instructions& news, Held& held) {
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

inline void ChangeAtRandom(Random& random, Topology& topology,
                           TrafficClasses& classes, int bridges = 9) {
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

inline constexpr size_t kPlenty = size_t{1} << 40;

// What b0 is told by a new plan, which has trees or not.
inline Held FreshlyHeld(const Topology& topology,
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

inline Held WithoutBackbone(Held held) {
  held.erase("backbone");
  return held;
}

// b0 to b(size - 1), each joined to the next two.
inline std::vector<Edge> Strip(int size) {
  std::vector<Edge> edges;
  for (int i = 1; i < size; ++i) {
    for (int back = 1; back <= std::min(i, 2); ++back)
      edges.push_back({absl::StrCat("b", i - back), absl::StrCat("b", i)});
  }
  return edges;
}

inline std::shared_ptr<TrafficClasses> OnlyTheDefaultClass() {
  auto classes = std::make_shared<TrafficClasses>();
  for (const char* name : {"AF41", "CS1", "EF"})
    EXPECT_OK(classes->Delete(name));
  return classes;
}

}  // namespace pontoon::test
