// Three members of etcd and three instances, under a load of writes, with
// agents that must not lose a route and a flow that must not move.
#include <csignal>
#include <iostream>

#include "absl/strings/str_join.h"
#include "pontoon/agent_session.h"
#include "tests/cluster/instances.h"
#include "tests/server/agent_stream.h"
#include "tests/server/write_load.h"
#include "tests/support/etcd_cluster.h"

namespace pontoon::test {
namespace {

class TakeoverTest : public ::testing::Test {
 protected:
  explicit TakeoverTest(const std::string& lease_time = "3s")
      : instances({"--etcd", etcd.urls(), "--lease-time", lease_time}) {}

  void SetUp() override {
    instances.Add(3);
    const Stubs stubs(instances[0].address());
    for (const std::string& mesh : meshes)
      ASSERT_OK(stubs.Update("mesh: '" + mesh + "'"));
    owner = instances.Owners().at("m");
    bystander = (owner + 1) % 3;
    // Each agent tries another instance first.
    std::vector<std::string> addresses = instances.addresses();
    for (const auto& [bridge, neighbours] : kNeighbours) {
      std::ranges::rotate(addresses, addresses.begin() + 1);
      AddAgent(absl::StrJoin(addresses, ","), bridge, neighbours);
    }
    ASSERT_TRUE(AgentsCatchUp());
    ASSERT_OK(Call(stubs.flows, &Stubs::Flows::CreateFlow,
                   "mesh: 'm' flow { id: 'f' query { source: 'a' target: 'c' } "
                   "rate_bps: 1000 }"));
    ASSERT_TRUE(Eventually([&] { return FlowNow().installed(); }));
    // A fresh search would now take this instead.
    ASSERT_OK(stubs.Update("mesh: 'm' " + LinksText({{"a", "c"}})));
    ASSERT_TRUE(AgentsCatchUp());
    load.Start(instances.addresses(), meshes);
    ASSERT_TRUE(load.Advances("m"));
  }

  void TearDown() override {
    for (const std::string& mesh : meshes) EXPECT_TRUE(load.Advances(mesh));
    load.ExpectNothingLost(Stubs(instances[bystander].address()));
    EXPECT_TRUE(AgentsCatchUp());
    EXPECT_EQ(lost_routes, 0);
    EXPECT_EQ(Via(FlowNow().route()), "a b c");
    EXPECT_EQ(FlowNow().moves(), 0U);
    for (size_t i = 0; HasFailure() && i < 3; ++i) {
      std::cerr
          << RunProgram({"grep", "-v", "write method"}, instances[i].err()).out;
    }
  }

  void AddAgent(const std::string& servers, const std::string& bridge,
                const std::vector<std::string>& neighbours) {
    const auto on_update = [this, revision = uint64_t{0}](
                               const client::AgentState& state,
                               const client::AgentChanges& changes) mutable {
      EXPECT_GE(state.revision, std::exchange(revision, state.revision));
      lost_routes += changes.removed_routes.size();
      for (const uint64_t key : changes.flows)
        lost_routes += state.flows.contains(key) ? 0 : 1;
    };
    client::AgentSession& agent = agents.emplace_back(
        client::Client::Create({.address = servers, .mesh = "m"}).value(),
        client::AgentOptions{.bridge = bridge, .on_update = on_update});
    v1::Report report;
    for (const std::string& each : neighbours) {
      v1::Link& link = *report.add_links();
      link.set_source(bridge);
      link.set_target(each);
    }
    agent.Report(report);
    agent.Start();
  }

  // Whether all learn of a change that is made now.
  bool AgentsCatchUp() {
    const Stubs stubs(instances[bystander].address());
    const std::string prefix = absl::StrCat("10.0.", ++changes_made, ".0/24");
    return Eventually([&] {
             return stubs
                 .Update("mesh: 'm' bridges { id: 'b' prefixes: '" + prefix +
                         "' }")
                 .ok();
           }) &&
           Eventually([&] {
             return std::ranges::all_of(
                 agents, [&](const client::AgentSession& agent) {
                   client::AgentState state = agent.state();
                   return state.routes.size() == 8 &&
                          state.bridge_prefixes["b"] == std::vector{prefix};
                 });
           });
  }

  v1::FlowState FlowNow() {
    const Stubs stubs(instances[bystander].address());
    absl::StatusOr<v1::ListFlowsResponse> list;
    EXPECT_TRUE(Eventually([&] {
      return (list = Call(stubs.flows, &Stubs::Flows::ListFlows, "mesh: 'm'"))
          .ok();
    }));
    return list.value().states(0);
  }

  // Prints how long the mesh goes without a write.
  void AwaitWriteAfter(const std::string& what,
                       const std::function<void()>& fault) {
    const auto start = std::chrono::steady_clock::now();
    fault();
    ASSERT_TRUE(load.Advances("m", 1));
    std::cout << "served again "
              << (std::chrono::steady_clock::now() - start) /
                     std::chrono::milliseconds(1)
              << " ms after " << what << '\n';
  }

  const std::map<std::string, std::vector<std::string>> kNeighbours = {
      {"a", {"b"}}, {"b", {"a", "c"}}, {"c", {"b"}}};
  const std::vector<std::string> meshes = {"m", "n"};
  EtcdCluster etcd{3};
  Instances instances;
  // Of mesh "m".
  size_t owner = 0;
  size_t bystander = 0;
  int changes_made = 0;
  std::atomic<size_t> lost_routes = 0;
  std::deque<client::AgentSession> agents;
  WriteLoad load;
};

TEST_F(TakeoverTest, TheOwnerIsKilled) {
  AwaitWriteAfter("SIGKILL", [&] {
    instances[owner].Signal(SIGKILL);
    instances[owner].Wait();
  });
  EXPECT_NE(instances.Owners(bystander).at("m"), owner);
}

TEST_F(TakeoverTest, TheOwnerIsPausedPastItsLease) {
  const Stubs direct(instances[owner].address());
  AgentStream witness(*direct.agents, "hello { mesh: 'm' bridge: 'z' }");
  const uint64_t old_term = witness.Next().owner_term();
  instances[owner].Signal(SIGSTOP);
  const Stubs other(instances[bystander].address());
  AwaitWriteAfter("SIGSTOP", [&] {
    // This one is proxied to the owner, and must not wait for it for ever.
    other.Update("mesh: 'm'").IgnoreError();
  });
  EXPECT_GT(AgentStream(*other.agents, "hello { mesh: 'm' bridge: 'z' }")
                .Next()
                .owner_term(),
            old_term);
  ASSERT_TRUE(AgentsCatchUp());

  // It wakes to calls and reports that it would have acted on.
  witness.Say("report { bridge { id: 'z' prefixes: '10.9.0.0/16' } }");
  instances[owner].Signal(SIGCONT);
  for (v1::AttachResponse chunk; witness.Read(chunk);) {
    for (const auto& each : chunk.bridge_prefixes())
      EXPECT_NE(each.bridge(), "z");
  }
  EXPECT_TRUE(absl::IsUnavailable(witness.End()));
  EXPECT_TRUE(Eventually([&] { return direct.Update("mesh: 'm'").ok(); }));
}

// The lease is longer than the test would wait.
class LongLeaseTest : public TakeoverTest {
 protected:
  LongLeaseTest() : TakeoverTest("10m") {}
};

// The leader, which costs an election. Then one hangs rather than dies.
TEST_F(LongLeaseTest, TheLossOfAMemberOfEtcdEndsNoStream) {
  const Stubs stubs(instances[bystander].address());
  const auto watch = Watch(stubs.routing, &Stubs::Routing::WatchRoute,
                           "mesh: 'm' query { source: 'x' target: 'y' }");
  Next(watch);
  const size_t leader = etcd.Leader();
  AwaitWriteAfter("the loss of etcd's leader", [&] { etcd.Kill(leader); });
  etcd.Start(leader);
  ASSERT_TRUE(load.Advances("m"));
  etcd.Signal(leader == 0 ? 1 : 0, SIGSTOP);
  ASSERT_OK(stubs.Update("mesh: 'm' " + LinksText({{"x", "y"}})));
  EXPECT_EQ(Via(Next(watch).route()), "x y");
}

TEST_F(TakeoverTest, AMemberOfEtcdIsLost) { etcd.Kill(etcd.Leader()); }

TEST_F(TakeoverTest, TheQuorumIsLostAndComesBack) {
  etcd.Kill(0);
  etcd.Kill(1);
  EXPECT_TRUE(absl::IsUnavailable(Stubs(instances[owner].address())
                                      .Update("mesh: 'm' bridges { id: 'q' }")
                                      .status()));
  for (size_t i = 0; i < 3; ++i) {
    ASSERT_TRUE(Eventually([&] { return !Instances::Ready(instances[i]); }));
    const Stubs stubs(instances[i].address());
    const auto cut_off = FailsWith(absl::StatusCode::kUnavailable, "etcd");
    EXPECT_THAT(stubs.Update("mesh: 'm'"), cut_off);
    EXPECT_THAT(stubs.Get("m"), cut_off);
    EXPECT_THAT(HttpGet(instances[i].metrics_address(), "/metrics"),
                ::testing::HasSubstr("\npontoon_cluster_lease_held 0"));
  }
  for (const client::AgentSession& agent : agents) {
    EXPECT_TRUE(Eventually([&] { return !agent.connected(); }));
    EXPECT_EQ(agent.state().routes.size(), 8U);
  }
  AwaitWriteAfter("the quorum's return", [&] { etcd.Start(0); });
}

TEST_F(LongLeaseTest, SigtermDoesNotWaitForTheLease) {
  load.ExpectShutdown();
  AwaitWriteAfter("SIGTERM", [&] {
    instances[owner].Signal(SIGTERM);
    ASSERT_TRUE(Eventually([&] {
      return instances[owner].err().find("letting go") != std::string::npos;
    }));
  });
  EXPECT_EQ(instances[owner].Wait(), 0);
  const auto list = Call(Stubs(instances[bystander].address()).topologies,
                         &Stubs::Topologies::ListMeshes, "");
  EXPECT_EQ(list->instances_size(), 2);
}

}  // namespace
}  // namespace pontoon::test
