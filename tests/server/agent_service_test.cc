#include <map>

#include "pontoon/agent_state.h"
#include "tests/server/agent_stream.h"
#include "tests/support/process.h"

namespace pontoon::test {
namespace {

using absl::StatusCode;
using ::testing::HasSubstr;

// By "class destination", the next hop as "bridge/network".
using Routes = std::map<std::string, std::string>;

void Take(const v1::AttachResponse& news, Routes& routes) {
  for (const v1::AgentRoute& route : news.removed_routes()) {
    EXPECT_EQ(routes.erase(route.traffic_class() + " " + route.bridge()), 1U);
  }
  for (const v1::AgentRoute& route : news.routes()) {
    routes[route.traffic_class() + " " + route.bridge()] =
        route.next_hop().bridge() + "/" + route.next_hop().network();
  }
}

TEST_F(ServiceTest, StreamedTablesAndRelaySetsEqualAFreshComputation) {
  Random random(7);
  const Records records = RandomRecords(random, 12);
  Topology mirror = MakeTopology(records);
  Apply({records.bridges, records.links});
  AgentStream agent(*agents, "hello { bridge: 'b0' }");
  Routes routes;
  std::map<int, v1::RelayRole> roles;
  bool in_backbone = false;
  uint64_t held = 0;
  const auto read = [&] {
    const v1::AttachResponse news = agent.Next();
    EXPECT_EQ(news.snapshot(), held == 0);
    EXPECT_GT(news.revision(), std::exchange(held, news.revision()));
    Take(news, routes);
    for (const v1::RelayRole& role : news.relay_roles())
      roles[role.algorithm()] = role;
    if (news.has_in_backbone()) in_backbone = news.in_backbone();
    agent.Acknowledge(held);
  };
  read();
  const auto all_classes = Call(classes, &Classes::ListTrafficClasses, "");
  for (int step = 0; step < 40; ++step) {
    const TopologyUpdate update = RandomUpdate(random, mirror, 12);
    ASSERT_OK(mirror.Apply(update));
    Apply(update);
    ASSERT_TRUE(Eventually([&] {
      const v1::AgentStatus status =
          Call(agents, &Agents::ListAgents, "")->agents(0);
      if (status.sent_revision() > held) read();
      return status.in_step();
    }));

    Routes fresh;
    for (const v1::TrafficClass& each : all_classes->traffic_classes()) {
      const auto table = Call(
          routing, &Routing::GetRouteTable,
          "bridge: 'b0' preference {" + each.preference().DebugString() + "}");
      for (const v1::RouteTableEntry& entry : table->entries()) {
        fresh[each.name() + " " + entry.destination()] =
            entry.next_hop().target() + "/" + entry.next_hop().network();
      }
    }
    ASSERT_EQ(routes, fresh) << "step " << step;
    ASSERT_EQ(roles.size(), 4U);
    for (const auto& [algorithm, role] : roles) {
      const auto sets =
          Call(relays, &Relays::GetRelaySets,
               absl::StrCat("bridges: 'b0' algorithm: ", algorithm));
      EXPECT_THAT(role.relays(),
                  ::testing::ElementsAreArray(sets->sets(0).relays()));
      EXPECT_THAT(role.selectors(),
                  ::testing::ElementsAreArray(sets->sets(0).selectors()));
    }
    const auto backbone = Call(relays, &Relays::GetBackbone, "");
    EXPECT_EQ(in_backbone, std::ranges::count(backbone->bridges(), "b0") > 0);
  }
  EXPECT_THAT(Metrics(),
              ::testing::ContainsRegex(
                  "pontoon_update_to_push_seconds_count.to=\"agent\". [1-9]"));
}

TEST_F(ServiceTest, RouteGroupsSayWhatRoutesDoInFewerBytes) {
  // Enough behind one next hop for its groups to span chunks.
  std::vector<Edge> edges = {{"a", "b"}, {"a", "c"}, {"b", "c"}, {"c", "d"}};
  for (int i = 0; i < 150; ++i)
    edges.push_back({"b", absl::StrCat(std::string(120, 'n'), i)});
  Apply({.bridges = {{.id = "c", .prefixes = {"0.0.0.0/0"}},
                     {.id = "d", .prefixes = {"0.0.0.0/0"}}},
         .links = BothWays(edges)});
  const auto routes_of = [](const client::AgentState& state) {
    std::vector<std::string> routes;
    for (const v1::AgentRoute& each : state.routes.All())
      routes.push_back(each.ShortDebugString());
    return routes;
  };
  const auto plain_snapshot = [&] {
    const v1::AttachResponse snapshot =
        AgentStream(*agents, "hello { bridge: 'a' }").Next();
    EXPECT_EQ(snapshot.route_groups_size(), 0);
    return snapshot;
  };
  const v1::AttachResponse first = plain_snapshot();
  client::AgentState plain;
  plain.Apply(first);

  AgentStream agent(*agents, "hello { bridge: 'a' reads_route_groups: true }");
  const v1::AttachResponse snapshot = agent.Next();
  EXPECT_EQ(snapshot.routes_size(), 0);
  for (const v1::RouteGroup& group : snapshot.route_groups())
    EXPECT_LT(group.bridges_size(), 150);
  EXPECT_LT(snapshot.ByteSizeLong(), first.ByteSizeLong());
  client::AgentState grouped;
  grouped.Apply(snapshot);
  EXPECT_EQ(grouped.routes.size(), 4U * 154);
  EXPECT_EQ(routes_of(grouped), routes_of(plain));

  Apply({.removed_links = {{"a", "b"}, {"c", "d"}}});
  grouped.Apply(agent.Next());
  plain.Apply(plain_snapshot());
  EXPECT_EQ(grouped.routes.size(), 4U * 153);
  EXPECT_EQ(routes_of(grouped), routes_of(plain));
}

TEST_F(ServiceTest, ANewClassReachesAgentsWithItsRoutesAlone) {
  Write({{"a", "b"}});
  AgentStream agent(*agents, "hello { bridge: 'a' }");
  const v1::AttachResponse snapshot = agent.Next();
  EXPECT_EQ(snapshot.traffic_classes_size(), 4);
  EXPECT_EQ(snapshot.hold_time_ms(), 30'000U);
  ASSERT_OK(Call(classes, &Classes::SetTrafficClass,
                 "traffic_class { name: 'bulk' dscp: 10 preference { "
                 "objective: OBJECTIVE_WIDEST } }"));
  const v1::AttachResponse added = agent.Next();
  EXPECT_EQ(added.traffic_classes_size(), 5);
  ASSERT_EQ(added.routes_size(), 1);
  EXPECT_EQ(added.routes(0).traffic_class(), "bulk");
  ASSERT_OK(Call(classes, &Classes::DeleteTrafficClass, "name: 'bulk'"));
  EXPECT_EQ(agent.Next().traffic_classes_size(), 4);
}

TEST_F(ServiceTest, WhatAnAgentCouldNotInstallShowsInItsStatus) {
  AgentStream agent(*agents, "hello { bridge: 'a' }");
  agent.Acknowledge(agent.Next().revision(),
                    "failures { subject: 'EF' error: 'no memory' }");
  v1::AgentStatus status;
  ASSERT_TRUE(Eventually([&] {
    status = Call(agents, &Agents::ListAgents, "")->agents(0);
    return status.acknowledged_revision() != 0;
  }));
  EXPECT_FALSE(status.in_step());
  EXPECT_EQ(status.failures(0).error(), "no memory");
}

TEST_F(ServiceTest, AnAgentsStreamEndsWithTheReason) {
  const auto end_after = [&](const std::string& message) {
    AgentStream agent(*agents, "hello { bridge: 'a' }");
    agent.Next();
    agent.Say(message);
    return agent.End();
  };
  EXPECT_THAT(AgentStream(*agents, "heartbeat {}").End(),
              IsInvalid("hello must be"));
  EXPECT_THAT(AgentStream(*agents, "hello {}").End(),
              IsInvalid("hello.bridge"));
  EXPECT_THAT(end_after("hello { bridge: 'a' }"), IsInvalid("only once"));
  EXPECT_THAT(end_after("report { links { source: 'b' target: 'c' } }"),
              IsInvalid("links[0]"));
  EXPECT_THAT(end_after("acknowledgement { revision: 9000000000000000000 }"),
              IsInvalid("past"));

  AgentStream old(*agents, "hello { bridge: 'a' }");
  old.Next();
  AgentStream restarted(*agents, "hello { bridge: 'a' }");
  EXPECT_THAT(old.End(), FailsWith(StatusCode::kAborted, "newer"));
  restarted.Next();
  clock->Advance(std::chrono::seconds(30));
  EXPECT_THAT(restarted.End(), FailsWith(StatusCode::kUnavailable, "silent"));

  AgentStream last(*agents, "hello { bridge: 'a' }");
  last.Next();
  ASSERT_OK(Call(topologies, &Topologies::DeleteMesh, ""));
  EXPECT_THAT(last.End(), FailsWith(StatusCode::kUnavailable, "deleted"));
  EXPECT_THAT(Metrics(), HasSubstr("pontoon_agents_expired_total 1"));
}

TEST_F(ServiceTest, AHelloThatArrivesLateLeavesItsAgentsNewerStreamAlone) {
  AgentStream current(*agents, "hello { bridge: 'a' session: 7 attempt: 3 }");
  current.Next();
  AgentStream late(*agents,
                   "hello { bridge: 'a' session: 7 attempt: 2 "
                   "report { links { source: 'a' target: 'stale' } } }");
  v1::AttachResponse snapshot;
  ASSERT_FALSE(late.Read(snapshot));
  EXPECT_THAT(late.End(), FailsWith(StatusCode::kAborted, "newer"));
  Write({{"a", "b"}});
  EXPECT_GT(current.Next().routes_size(), 0);
  EXPECT_EQ(Call(topologies, &Topologies::GetTopology, "")->bridges_size(), 2);

  // An agent that has restarted counts afresh.
  AgentStream restarted(*agents, "hello { bridge: 'a' session: 8 attempt: 1 }");
  EXPECT_TRUE(restarted.Next().snapshot());
  EXPECT_THAT(current.End(), FailsWith(StatusCode::kAborted, "newer"));
}

}  // namespace
}  // namespace pontoon::test
