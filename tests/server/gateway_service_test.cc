// What agents are told of gateways and DSCP marks.
#include "pontoon/agent_state.h"
#include "tests/server/agent_stream.h"
#include "tests/support/process.h"

namespace pontoon::test {
namespace {

//   G - a - b - H      EF would rather go from a to H.
class GatewayServiceTest : public ServiceTest {
 protected:
  GatewayServiceTest() {
    Apply({{{.id = "G", .prefixes = both}, {.id = "H", .prefixes = both}},
           BothWays({{"G", "a", 10, 50}, {"a", "b"}, {"b", "H"}})});
  }

  void Attach(const std::string& fields = "") {
    agent.emplace(*agents, "hello { bridge: 'a' " + fields + " }");
    state.Apply(agent->Next());
  }
  // Of EF, and empty if there is none.
  std::string NextHopTo(const std::string& prefix) const {
    return state.routes.ToSharedPrefix("EF", prefix)
        .value_or(v1::AgentRoute())
        .next_hop()
        .bridge();
  }
  void ReadUntil(const std::function<bool()>& done) {
    while (!done()) state.Apply(agent->Next());
  }
  bool MayMarkWith(uint32_t dscp) const {
    return std::ranges::count(state.dscp_marks.usable(), dscp) > 0;
  }

  const std::vector<std::string> both = {"0.0.0.0/0", "192.0.2.0/24"};
  std::optional<AgentStream> agent;
  client::AgentState state;
};

TEST_F(GatewayServiceTest,
       OnlyTheDefaultRouteKeepsToOneGatewayUntilItStaysAway) {
  Attach();
  EXPECT_EQ(state.gateways.ShortDebugString(),
            R"(entries { prefix: "0.0.0.0/0" bridge: "G" })");
  EXPECT_EQ(NextHopTo("0.0.0.0/0"), "G");
  EXPECT_EQ(NextHopTo("192.0.2.0/24"), "b");

  Write({{.a = "G", .b = "a", .loss = 1}});
  state.Apply(agent->Next());
  EXPECT_EQ(NextHopTo("0.0.0.0/0"), "");
  EXPECT_EQ(state.gateways.entries(0).bridge(), "G");
  const uint64_t revision = state.revision;
  clock->Advance(std::chrono::seconds(4));
  state.Apply(agent->Next());
  EXPECT_GT(state.revision, revision);
  EXPECT_EQ(NextHopTo("0.0.0.0/0"), "b");
  EXPECT_EQ(state.gateways.entries(0).bridge(), "H");

  Apply({{{.id = "G"}}});
  state.Apply(agent->Next());
  EXPECT_EQ(state.gateways.entries_size(), 0);
  EXPECT_EQ(NextHopTo("0.0.0.0/0"), "");
  EXPECT_EQ(state.bridge_prefixes["H"], both);
}

TEST_F(GatewayServiceTest, AServiceThatHasJustStartedKeepsAnAgentsGateway) {
  Attach("holds_routes: true gateways { prefix: '0.0.0.0/0' bridge: 'H' }");
  EXPECT_EQ(state.gateways.entries(0).bridge(), "H");
  EXPECT_EQ(NextHopTo("0.0.0.0/0"), "b");
}

TEST_F(GatewayServiceTest, MarksAreThoseThatNoClassOrFlowUses) {
  Attach("reads_dscp_marks: true");
  EXPECT_EQ(state.dscp_marks.usable_size(), 16);
  ASSERT_OK(Call(classes, &Classes::SetTrafficClass,
                 "traffic_class { name: 'odd' dscp: 47 }"));
  ReadUntil([&] { return !MayMarkWith(47); });
  const auto flows = v1::FlowService::NewStub(channel);
  ASSERT_OK(Call(flows, &Stubs::Flows::CreateFlow,
                 "flow { id: 'f' query { source: 'b' target: 'H' } rate_bps: 1 "
                 "match { dscp: 11 } }"));
  ReadUntil([&] { return !MayMarkWith(11); });
  EXPECT_EQ(state.dscp_marks.usable_size(), 14);
}

TEST_F(GatewayServiceTest, ThereAreNoMarksWhileAnOlderAgentMayBeForwarding) {
  Attach("reads_dscp_marks: true");
  AgentStream(*agents, "hello { bridge: 'b' }").Next();
  ReadUntil([&] { return !MayMarkWith(7); });
  clock->Advance(std::chrono::seconds(20));
  Attach("reads_dscp_marks: true");
  EXPECT_EQ(state.dscp_marks.usable_size(), 0);
  clock->Advance(std::chrono::seconds(11));
  ReadUntil([&] { return MayMarkWith(7); });
}

}  // namespace
}  // namespace pontoon::test
