#include "pontoon/agent_state.h"
#include "tests/server/agent_stream.h"

namespace pontoon::test {
namespace {

class DrainServiceTest : public ServiceTest {
 protected:
  DrainServiceTest() {
    Write({{"s", "a"}, {"a", "t"}, {"s", "b"}, {"b", "c"}, {"c", "t"}});
  }

  void SetDrained(const std::string& bridge, bool drained) {
    Apply({.edited_bridges = {{bridge, drained}}});
  }
};

TEST_F(DrainServiceTest, MovesClassesAndFlowsWhateverTheAgentReports) {
  AgentStream own(*agents,
                  "hello { bridge: 'a' follows_drains: true "
                  "report { bridge { id: 'a' willingness: 7 } } }");
  client::AgentState at_a;
  at_a.Apply(own.Next());
  AgentStream other(*agents, "hello { bridge: 's' }");
  client::AgentState at_s;
  at_s.Apply(other.Next());
  const auto flows = v1::FlowService::NewStub(channel);
  ASSERT_OK(Call(flows, &Stubs::Flows::CreateFlow,
                 "flow { id: 'f' query { source: 's' target: 't' } "
                 "rate_bps: 1 }"));
  const auto next_hop_to = [&](const std::string& target) {
    return at_s.routes.ToBridge("EF", target)->next_hop().bridge();
  };
  ASSERT_EQ(next_hop_to("t"), "a");

  SetDrained("a", true);
  while (!at_a.drained) at_a.Apply(own.Next());
  while (next_hop_to("t") != "b") at_s.Apply(other.Next());
  EXPECT_EQ(next_hop_to("a"), "a");
  EXPECT_FALSE(at_s.drained);
  EXPECT_EQ(Via(Call(flows, &Stubs::Flows::ListFlows, "")->states(0).route()),
            "s b c t");

  SetDrained("a", false);
  while (at_a.drained) at_a.Apply(own.Next());
  while (next_hop_to("t") != "a") at_s.Apply(other.Next());
}

TEST_F(DrainServiceTest, AGatewayIsLeftAtOnceAndAnAgentThatAttachesIsTold) {
  Apply({{{.id = "a", .prefixes = {"0.0.0.0/0"}},
          {.id = "t", .prefixes = {"0.0.0.0/0"}},
          {.id = "c", .prefixes = {"0.0.0.0/0"}}}});
  AgentStream agent(*agents, "hello { bridge: 's' }");
  EXPECT_EQ(agent.Next().gateways().entries(0).bridge(), "a");
  SetDrained("a", true);
  EXPECT_EQ(agent.Next().gateways().entries(0).bridge(), "c");
  EXPECT_EQ(
      Call(agents, &Agents::ListAgents, "")->agents(0).gateways(0).bridge(),
      "c");
  EXPECT_TRUE(AgentStream(*agents, "hello { bridge: 'a' }").Next().drained());
}

TEST_F(DrainServiceTest, ADrainedGatewayServesWhileTheOtherIsOutOfReach) {
  const std::vector<std::string> everywhere = {"0.0.0.0/0"};
  Apply({{{.id = "a", .prefixes = everywhere},
          {.id = "g", .prefixes = everywhere}},
         BothWays({{"t", "g"}})});
  SetDrained("a", true);
  AgentStream agent(*agents, "hello { bridge: 's' }");
  client::AgentState state;
  state.Apply(agent.Next());
  EXPECT_EQ(state.bridge_prefixes["g"], everywhere);

  Write({{.a = "t", .b = "g", .loss = 1}});
  state.Apply(agent.Next());
  clock->Advance(std::chrono::seconds(4));
  while (!state.routes.ToSharedPrefix("EF", everywhere[0]))
    state.Apply(agent.Next());
  EXPECT_EQ(state.gateways.entries(0).bridge(), "a");

  Write({{"t", "g"}});
  while (state.bridge_prefixes["g"] != everywhere) state.Apply(agent.Next());
  EXPECT_FALSE(state.routes.ToSharedPrefix("EF", everywhere[0]));
}

TEST_F(DrainServiceTest, BadEditsAndCoordinatesAreRefusedByName) {
  const auto update = [&](const std::string& request) {
    return Call(topologies, &Topologies::UpdateTopology, request);
  };
  EXPECT_THAT(update("edited_bridges { bridge: 'z' drained: true }"),
              FailsWith(absl::StatusCode::kNotFound, "\"z\""));
  for (const std::string place : {"latitude: 90.1", "longitude: nan"}) {
    EXPECT_THAT(update("bridges { id: 'a' coordinates {" + place + "} }"),
                IsInvalid("bridge \"a\": coordinates"));
  }
}

}  // namespace
}  // namespace pontoon::test
