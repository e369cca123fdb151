// What changes with a mesh's size: hubs, and the budget for tables.
#include "absl/strings/match.h"
#include "pontoon/agent_state.h"
#include "pontoon/client.h"
#include "tests/server/agent_stream.h"
#include "tests/server/service.h"
#include "tests/support/process.h"

namespace pontoon::test {
namespace {

using ::testing::HasSubstr;

class HubTest : public ServiceTest {
 protected:
  // Each of them chooses the hub as its relay.
  void AddLeaves(int count) {
    TopologyUpdate update;
    for (int i = 0; i < count; ++i) {
      const std::string id = absl::StrCat(std::string(240, 'x'), i);
      update.links.push_back({{"hub", id}});
      update.links.push_back({{id, "hub"}});
      update.bridges.push_back(
          {.id = id, .interfaces = {{.addresses = {"fe80::1"}}}});
      if (update.bridges.size() == 2000 || i + 1 == count)
        Apply(std::exchange(update, {}));
    }
  }
};

TEST_F(HubTest, ARelaySetIsSplitForWhoeverAsksAndWhereItWouldNotFit) {
  const auto parts = [&](const std::string& request, int leaves) {
    const auto reply =
        Call(relays, &Relays::GetRelaySets, "bridges: 'hub' " + request);
    EXPECT_OK(reply);
    int selectors = 0;
    for (const v1::RelaySet& set : reply->sets()) {
      EXPECT_EQ(set.bridge(), "hub");
      EXPECT_EQ(set.continued(), selectors > 0);
      selectors += set.selectors_size();
    }
    EXPECT_EQ(selectors, leaves);
    return reply->sets_size();
  };
  AddLeaves(2500);
  EXPECT_EQ(parts("", 2500), 1);
  EXPECT_EQ(parts("reads_split_sets: true", 2500), 3);
  const v1::GetRelaySetsResponse merged =
      client::Client::Create({absl::StrCat("127.0.0.1:", server->port())})
          ->GetRelaySets(v1::RELAY_ALGORITHM_MPR, {"hub"})
          .value();
  ASSERT_EQ(merged.sets_size(), 1);
  EXPECT_EQ(merged.sets(0).selectors_size(), 2500);
}

TEST_F(HubTest, AnAgentThatAsksGetsItsListsInSmallChunks) {
  AddLeaves(400);
  const auto state_of = [&](const std::string& hello, size_t& largest) {
    AgentStream agent(*agents, "hello { bridge: 'hub' " + hello + " }");
    v1::AttachResponse whole;
    for (v1::AttachResponse chunk; agent.Read(chunk);) {
      largest = std::max(largest, chunk.ByteSizeLong());
      whole.MergeFrom(chunk);
      if (!chunk.more()) break;
    }
    client::AgentState state;
    state.Apply(whole);
    return state;
  };
  size_t largest_split = 0;
  size_t largest_whole = 0;
  const auto split = state_of("reads_split_lists: true", largest_split);
  const auto whole = state_of("", largest_whole);
  EXPECT_LT(largest_split, 40'000U);
  EXPECT_GT(largest_whole, 90'000U);
  const v1::RelayRole& role = split.relay_roles.at(v1::RELAY_ALGORITHM_MPR);
  EXPECT_EQ(role.selectors_size(), 400);
  EXPECT_EQ(role.DebugString(),
            whole.relay_roles.at(v1::RELAY_ALGORITHM_MPR).DebugString());
  EXPECT_EQ(split.neighbour_addresses.entries_size(), 400);
}

TEST(TableBudget, AMeshPastItIsServedAndTheLogStatusAndMetricsSaySo) {
  const Daemon daemon({"--in-memory", "--max-table-memory", "50kB"});
  const Stubs stubs(daemon.address());
  const auto status = [&] {
    return RunProgram(
               {Program("pontoon"), "--server", daemon.address(), "status"})
        .out;
  };
  const auto metrics = [&] {
    return RunProgram({"curl", "-sS", "--noproxy", "*",
                       daemon.metrics_address() + "/metrics"})
        .out;
  };
  ASSERT_OK(stubs.Update(LinksText({{"a", "b"}, {"b", "c"}, {"c", "a"}})));
  AgentStream agent(*stubs.agents, "hello { bridge: 'a' }");
  client::AgentState held;
  const auto next_route_to_b = [&] {
    held.Apply(agent.Next());
    const v1::AgentRoute route = *held.routes.ToBridge("EF", "b");
    return route.next_hop().bridge() + "/" + route.alternate().bridge();
  };
  EXPECT_EQ(next_route_to_b(), "b/c");
  EXPECT_THAT(status(), HasSubstr("Tables:   repaired incrementally"));

  std::vector<Edge> leaves;
  std::string removals;
  for (int i = 0; i < 40; ++i) {
    leaves.push_back({"c", absl::StrCat("n", i)});
    absl::StrAppend(&removals, "removed_bridges: 'n", i, "' ");
  }
  ASSERT_OK(stubs.Update(LinksText(leaves)));
  EXPECT_EQ(next_route_to_b(), "b/");
  EXPECT_EQ(held.routes.size(), 4U * 42);
  EXPECT_TRUE(Eventually([&] {
    return absl::StrContains(daemon.err(),
                             "[warning] slow mode mesh=\"default\"");
  }));
  EXPECT_THAT(status(), HasSubstr("Tables:   slow mode"));
  EXPECT_THAT(status(), HasSubstr("--max-table-memory gives all meshes 50kB"));
  EXPECT_THAT(metrics(),
              HasSubstr("pontoon_mesh_slow_mode{mesh=\"default\"} 1"));

  ASSERT_OK(stubs.Update(removals));
  while (next_route_to_b() != "b/c") {
  }
  EXPECT_EQ(held.routes.size(), 4U * 2);
  EXPECT_TRUE(Eventually(
      [&] { return absl::StrContains(daemon.err(), "slow mode is over"); }));
  EXPECT_THAT(metrics(),
              HasSubstr("pontoon_mesh_slow_mode{mesh=\"default\"} 0"));
}

}  // namespace
}  // namespace pontoon::test
