#include "pontoon/v1/flow.grpc.pb.h"
#include "tests/server/agent_stream.h"
#include "tests/support/process.h"

namespace pontoon::test {
namespace {

using absl::StatusCode;
using ::testing::HasSubstr;

class FlowServiceTest : public ServiceTest {
 protected:
  using Flows = v1::FlowService::Stub;

  FlowServiceTest() {
    Write({{"s", "a"}, {"a", "t"}, {"s", "b", 10, 2}, {"b", "t"}});
  }

  absl::StatusOr<v1::CreateFlowResponse> Create(const std::string& fields) {
    return Call(flows, &Flows::CreateFlow,
                "flow { query { source: 's' target: 't' } rate_bps: 6000000 " +
                    fields + "}");
  }

  std::unique_ptr<Flows> flows = v1::FlowService::NewStub(channel);
};

TEST_F(FlowServiceTest, CreatesListsAndDeletesAndSingleRoutesSeeTheLoad) {
  EXPECT_EQ(Via(Create("id: 'f'")->state().route()), "s a t");
  EXPECT_EQ(Via(Create("id: 'g' match { dscp: 46 }")->state().route()),
            "s b t");
  EXPECT_EQ(Via(Create("id: 'f'")->state().route()), "s a t");
  EXPECT_THAT(Create("id: 'f' priority: 1"),
              FailsWith(StatusCode::kAlreadyExists, "\"f\""));
  EXPECT_THAT(Create("id: 'h' match { source_prefix: 'x' }"),
              IsInvalid("source_prefix"));
  EXPECT_THAT(Create("id: 'h' reserve: true"),
              FailsWith(StatusCode::kResourceExhausted, "\"h\""));
  const auto listed = Call(flows, &Flows::ListFlows, "");
  ASSERT_EQ(listed->states_size(), 2);
  EXPECT_EQ(listed->states(1).flow().match().dscp(), 46U);

  const auto free_bps = [&] {
    return Call(routing, &Routing::ComputeRoute,
                "query { source: 's' target: 'a' }")
        ->route()
        .bandwidth_bps();
  };
  EXPECT_EQ(free_bps(), 4 * kMbps);
  ASSERT_OK(Call(flows, &Flows::DeleteFlow, "id: 'f'"));
  EXPECT_EQ(free_bps(), 10 * kMbps);
  const auto unknown = FailsWith(StatusCode::kNotFound, "\"f\"");
  EXPECT_THAT(Call(flows, &Flows::DeleteFlow, "id: 'f'"), unknown);
  EXPECT_THAT(Call(flows, &Flows::WatchFlow, "id: 'f'"), unknown);
  EXPECT_THAT(Call(flows, &Flows::ReoptimizeFlow, "id: 'f'"), unknown);
  EXPECT_THAT(Metrics(), HasSubstr("pontoon_flow_refusals_total 1"));
}

TEST_F(FlowServiceTest, AWatcherSeesACollisionItsEndAndTheReason) {
  ASSERT_OK(Create("id: 'f'"));
  const auto watch = Watch(flows, &Flows::WatchFlow, "id: 'f'");
  EXPECT_EQ(Next(watch).state().reason(), v1::MOVE_REASON_CREATED);
  Apply({.links = {
             {{"a", "t"}, {.used_bps = 10 * kMbps, .dropped_bps = kMbps}}}});
  EXPECT_TRUE(Next(watch).state().congested());
  clock->Advance(std::chrono::milliseconds(250));
  const v1::FlowState moved = Next(watch).state();
  EXPECT_EQ(Via(moved.route()), "s b t");
  EXPECT_EQ(moved.reason(), v1::MOVE_REASON_COLLISION);
  EXPECT_FALSE(moved.congested());
  EXPECT_THAT(Metrics(),
              HasSubstr("pontoon_flow_moves_total{reason=\"collision\"} 1"));

  Write({{"a", "t"}});
  EXPECT_EQ(Call(flows, &Flows::ReoptimizeFlow, "id: 'f'")->state().reason(),
            v1::MOVE_REASON_OPERATOR);
  ASSERT_OK(Call(flows, &Flows::DeleteFlow, "id: 'f'"));
  for (v1::WatchFlowResponse rest; watch->Read(&rest);) {
  }
  EXPECT_EQ(watch->Finish().error_code(), grpc::NOT_FOUND);
}

TEST_F(FlowServiceTest, EachAgentGetsItsNextHopAfterTheOneDownstream) {
  AgentStream transit(*agents, "hello { bridge: 'a' }");
  transit.Next();
  AgentStream source(*agents, "hello { bridge: 's' }");
  const uint64_t snapshot = source.Next().revision();
  EXPECT_FALSE(Create("id: 'f' match { protocol: 17 }")->state().installed());
  const v1::AttachResponse first = transit.Next();
  EXPECT_EQ(first.flows(0).next_hop().bridge(), "t");
  EXPECT_EQ(Call(agents, &Agents::ListAgents, "")->agents(1).sent_revision(),
            snapshot);
  transit.Acknowledge(first.revision());
  const v1::AttachResponse second = source.Next();
  EXPECT_EQ(second.flows(0).next_hop().bridge(), "a");
  EXPECT_EQ(second.flows(0).match().protocol(), 17U);
  source.Acknowledge(second.revision());
  ASSERT_TRUE(Eventually([&] {
    return Call(flows, &Flows::ListFlows, "")->states(0).installed();
  }));
  EXPECT_EQ(AgentStream(*agents, "hello { bridge: 'a' }").Next().flows_size(),
            1);
  ASSERT_OK(Call(flows, &Flows::DeleteFlow, "id: 'f'"));
  EXPECT_THAT(source.Next().removed_flow_keys(),
              ::testing::ElementsAre(first.flows(0).key()));
}

TEST_F(FlowServiceTest, AgentsAreDampedAndOperatorsAreNot) {
  const auto watch =
      Watch(routing, &Routing::WatchRoute, "query { source: 's' target: 'a' }");
  EXPECT_EQ(Next(watch).route().delay_us(), 1000U);
  Apply({.links = {{{"s", "a"}, {.delay_us = 1001}}}});
  EXPECT_EQ(Next(watch).route().delay_us(), 1001U);
  AgentStream agent(*agents,
                    "hello { bridge: 's' report { links { source: 's' target: "
                    "'a' delay_us: 5000 } } }");
  EXPECT_EQ(Next(watch).route().delay_us(), 5000U);
  agent.Say(
      "report { links { source: 's' target: 'a' delay_us: 9000 used_bps: "
      "5000000 } }");
  EXPECT_EQ(Next(watch).route().delay_us(), 5000U);  // The load passes at once.
  clock->Advance(std::chrono::seconds(1));
  EXPECT_EQ(Next(watch).route().delay_us(), 9000U);
}

}  // namespace
}  // namespace pontoon::test
