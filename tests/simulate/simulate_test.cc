
#include <array>
#include <csignal>

#include "absl/strings/substitute.h"
#include "clients/cli/tools/generate/b3g_mesh.h"
#include "clients/cli/tools/simulate/fresh_answers.h"
#include "clients/cli/tools/simulate/gateway_paths.h"
#include "clients/cli/tools/simulate/simulation.h"
#include "tests/library/parse.h"
#include "tests/library/service.h"
#include "tests/support/meshes.h"
#include "tests/support/process.h"
#include "tests/support/status.h"

namespace pontoon::simulate {
namespace {

using test::Eventually;
using test::FailsWith;
using test::Parse;
using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Key;
using ::testing::Not;
using ::testing::SizeIs;

constexpr FailureOptions kOften = {.per_second = 5, .mean_outage_s = 2};

World MovingWorld(uint64_t seed = 1) {
  return {generate::MakeRadioMesh({.nodes = 20, .mean_degree = 6}),
          {.min_speed_mps = 10, .max_speed_mps = 40},
          {.per_second = 5, .mean_outage_s = 2, .seed = seed}};
}

World B3gWorld() {
  return {generate::MakeB3gMesh({.bridges = 15}), {}, kOften};
}

//   a - b - c - d, where b and d are gateways and c has a prefix of its own.
Records Line() {
  return {.bridges = {{.id = "a"},
                      {.id = "b", .prefixes = {"0.0.0.0/0"}},
                      {.id = "c", .prefixes = {"10.3.0.0/16"}},
                      {.id = "d", .prefixes = {"0.0.0.0/0"}}},
          .links = test::BothWays({{"a", "b"}, {"b", "c"}, {"c", "d"}})};
}

void Apply(const Reports& reports, Topology& topology) {
  for (const auto& [bridge, report] : reports) {
    ASSERT_OK(topology.ApplyReport(bridge, report));
  }
}

size_t WorkingPairs(const Topology& topology) {
  return topology.graph().arc_count() / 2;
}

TEST(World, ItsReportsAddUpToItsDescription) {
  for (World world : {MovingWorld(), B3gWorld()}) {
    Topology followed;
    Apply(world.Describe(), followed);
    for (int step = 0; step < 60; ++step) {
      Apply(world.Step(0.5), followed);
      Topology described;
      Apply(world.Describe(), described);
      ASSERT_EQ(WorkingPairs(followed), world.counts().working);
      ASSERT_EQ(WorkingPairs(described), world.counts().working);
      for (const Link& link : followed.AllRecords().links) {
        ASSERT_EQ(link.values.loss == 1, world.IsDown(link.id));
      }
    }
    EXPECT_EQ(world.counts().failures, 150);
    EXPECT_NEAR(world.counts().recoveries, 140, 5);
  }
}

TEST(World, ItsSeedFixesItsHistory) {
  const auto losses = [](World world) {
    std::vector<LinkId> lost;
    for (int step = 0; step < 20; ++step) {
      for (const auto& [bridge, report] : world.Step(0.1)) {
        lost.insert(lost.end(), report.lost_links.begin(),
                    report.lost_links.end());
      }
    }
    return lost;
  };
  EXPECT_EQ(losses(MovingWorld(1)), losses(MovingWorld(1)));
  EXPECT_NE(losses(MovingWorld(1)), losses(MovingWorld(2)));
}

TEST(World, OfflineBridgesAndDisabledLinksStayOut) {
  Records records = Line();
  records.links[0].values.disabled = true;
  World world(records, {"d"}, {.per_second = 1e6, .mean_outage_s = 100});
  EXPECT_THAT(world.Describe(), ElementsAre(Key("a"), Key("b"), Key("c")));
  EXPECT_EQ(world.counts().working, 1);
  EXPECT_THAT(world.Step(1), ElementsAre(Key("b"), Key("c")));
  EXPECT_THAT(world.Step(1), IsEmpty());
}

class SimulationTest : public ::testing::Test {
 protected:
  std::unique_ptr<Simulation> Attach(World world) {
    auto simulation =
        Simulation::Start(client.options(), std::move(world)).value();
    EXPECT_TRUE(Eventually([&] {
      return simulation->progress().attached == simulation->progress().agents;
    }));
    return simulation;
  }

  test::Service service;
  const client::Client client = service.NewClient();
};

TEST_F(SimulationTest, AgentsOfMovingNodesStayUpToDateThroughARestart) {
  const auto simulation = Attach(MovingWorld());
  for (int round = 0; round < 4; ++round) {
    if (round == 2) service.Stop();
    for (int step = 0; step < 10; ++step) simulation->Step(0.5);
    if (round == 2) service.Start();
    const Verdict verdict = simulation->Check({}).value();
    EXPECT_THAT(verdict.differences, IsEmpty());
    EXPECT_EQ(verdict.agents_compared, 20);
    EXPECT_GT(verdict.routes_compared, 200);
  }
  EXPECT_GE(simulation->progress().disconnections, 20);
  EXPECT_GT(simulation->progress().links.went_out_of_range, 0);
}

TEST_F(SimulationTest, FullyConnectedNetworksFailTooAndASampleIsChecked) {
  const auto simulation = Attach(B3gWorld());
  for (int step = 0; step < 20; ++step) simulation->Step(0.5);
  const Verdict verdict = simulation->Check({.most_agents = 6}).value();
  EXPECT_THAT(verdict.differences, IsEmpty());
  EXPECT_EQ(verdict.agents_compared, 6);
  EXPECT_EQ(client.ListMeshes().value().meshes(0).usable_links(),
            2 * simulation->progress().links.working);
}

TEST_F(SimulationTest, ItDisplacesNoAgentAndNoticesBeingDisplaced) {
  const auto simulation = Attach({Line(), {}, kOften});
  EXPECT_THAT(Simulation::Start(client.options(), {Line(), {}, kOften}),
              FailsWith(absl::StatusCode::kFailedPrecondition, "already has"));
  client::AgentSession real(client, {.bridge = "c"});
  real.Start();
  ASSERT_TRUE(Eventually([&] { return !simulation->health().ok(); }));
  EXPECT_THAT(simulation->Check({}),
              FailsWith(absl::StatusCode::kAborted, "agent \"c\""));
}

TEST(Simulation, TheCheckFailsWhereTheServiceLacksTheWorldsLinks) {
  // The agents are refused for as long as other bridges fill the mesh.
  const test::Service small({.topology = {.bridges = 4}});
  const client::Client client = small.NewClient();
  ASSERT_OK(client.UpdateTopology(
      Parse("bridges [{ id: 'w' }, { id: 'x' }, { id: 'y' }, { id: 'z' }]")));
  const auto simulation =
      Simulation::Start(client.options(), {Line(), {}, kOften}).value();
  const Verdict verdict = simulation->Check({.patience = {}}).value();
  EXPECT_EQ(verdict.difference_count, 6);
  EXPECT_THAT(verdict.differences, Contains(HasSubstr("lacks the link")));
  ASSERT_OK(client.DeleteMesh());
  EXPECT_TRUE(simulation->Check({}).value().passed());
}

TEST_F(SimulationTest, EveryKindOfWrongStateIsFound) {
  const auto simulation = Attach({Line(), {}, kOften});
  client::AgentSession agent(client, {.bridge = "a"});
  agent.Start();
  ASSERT_TRUE(Eventually([&] { return agent.connected(); }));
  const FreshAnswers fresh = FreshAnswers::Fetch(client, {"a"}).value();
  ASSERT_THAT(fresh.Differences("a", agent.state()).value(), IsEmpty());

  const std::pair<const char*, const char*> faults[] = {
      {"in_backbone: true", "backbone role is member"},
      {"traffic_classes { name: 'default' }", "class \"EF\" is none"},
      {"relay_roles { algorithm: RELAY_ALGORITHM_MPR }", "relay \"b\""},
      {"relay_roles { algorithm: RELAY_ALGORITHM_MPRQ selectors: 'd' }",
       "selector \"d\""},
      {"bridge_prefixes { bridge: 'c' }", "10.3.0.0/16"},
      {"removed_routes { traffic_class: 'EF' shared_prefix: '0.0.0.0/0' }",
       "0.0.0.0/0"},
      {"routes { traffic_class: 'EF' bridge: 'z' }", "next hop to \"z\""},
      {"routes { traffic_class: 'CS1' bridge: 'd' next_hop { bridge: 'c' } }",
       R"(next hop to "d" in class "CS1" is "c" on "", not "b" on "")"}};
  for (const auto& [fault, expected] : faults) {
    client::AgentState state = agent.state();
    state.Apply(Parse(fault));
    EXPECT_THAT(fresh.Differences("a", state).value(),
                Contains(HasSubstr(expected)));
  }
}

std::string RouteToGateway(const std::string& prefix,
                           const std::string& gateway,
                           const std::string& next_hop) {
  return absl::Substitute(
      "gateways { entries { prefix: '$0' bridge: '$1' } } routes { "
      "traffic_class: 'EF' shared_prefix: '$0' next_hop { bridge: '$2' } }",
      prefix, gateway, next_hop);
}

TEST_F(SimulationTest, EitherOfTwoEqualGatewaysPasses) {
  const auto simulation = Attach({Line(), {}, kOften});
  client::AgentSession agent(client, {.bridge = "c"});
  agent.Start();
  ASSERT_TRUE(Eventually([&] { return agent.connected(); }));
  const FreshAnswers fresh = FreshAnswers::Fetch(client, {"c"}).value();
  for (const std::string gateway : {"b", "d"}) {
    client::AgentState state = agent.state();
    state.Apply(Parse(RouteToGateway("0.0.0.0/0", gateway, gateway)));
    EXPECT_THAT(fresh.Differences("c", state).value(),
                Not(Contains(HasSubstr("0.0.0.0/0"))));
  }
}

TEST(GatewayPaths, FindLoopsAndRoutesThatLeaveTheirRegion) {
  // Each is a bridge, its gateway and its next hop.
  const auto faults = [](const std::vector<std::array<std::string, 3>>& all) {
    GatewayPaths paths;
    for (const auto& [bridge, gateway, next] : all) {
      client::AgentState state;
      state.Apply(Parse("snapshot: true traffic_classes { name: 'EF' } " +
                        RouteToGateway("::/0", gateway, next)));
      paths.Add(bridge, state);
    }
    return paths.Faults();
  };
  EXPECT_THAT(faults({{"a", "g", "b"}, {"b", "g", "g"}}), IsEmpty());
  EXPECT_THAT(faults({{"a", "g", "b"}, {"b", "g", "a"}}), SizeIs(2));
  EXPECT_THAT(faults({{"a", "g", "b"}, {"b", "h", "h"}}),
              ElementsAre(HasSubstr(R"(agent "a": the route to ::/0)")));
}

class SimulateCommand : public ::testing::Test {
 protected:
  // Allows few open files, so that the agents must share connections.
  std::vector<std::string> Command(std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin(),
                     {"prlimit", "--nofile=64", test::Program("pontoon"),
                      "--server", service.address(), "simulate"});
    return arguments;
  }

  test::Service service;
};

TEST_F(SimulateCommand, RunsAFileForItsDuration) {
  const test::Finished run = test::RunProgram(
      Command({"-", "--duration", "250ms", "--failures", "4", "--json"}),
      "source,target\na,b\nb,c\nc,a\n");
  EXPECT_EQ(run.exit_code, 0) << run.err;
  EXPECT_THAT(run.out, HasSubstr(R"("time_s":0.25,"agents":3,"attached":3,)"
                                 R"("working_links":2,"failures":1,)"));
  EXPECT_THAT(run.out,
              HasSubstr(R"("passed":true,"agents":3,)"
                        R"("agents_compared":3,"routes_compared":24,)"));
}

TEST_F(SimulateCommand, ChecksAfterAnInterruptionAndSaysThatItSampled) {
  test::Process run(
      Command({"--nodes", "520", "--degree", "0.5", "--sample", "3"}));
  ASSERT_TRUE(Eventually([&] {
    return !run.Running() || run.out().find("520/520") != std::string::npos;
  }));
  run.Signal(SIGINT);
  EXPECT_EQ(run.Wait(), 0) << run.err();
  EXPECT_THAT(run.out(), HasSubstr("520 agents in step, and a sample of 3"));
}

TEST_F(SimulateCommand, NamesWhatIsWrong) {
  const auto expect = [&](std::vector<std::string> arguments, int exit_code,
                          const std::string& cause) {
    const test::Finished run = test::RunProgram(Command(std::move(arguments)));
    EXPECT_EQ(run.exit_code, exit_code);
    EXPECT_THAT(run.err, HasSubstr(cause));
  };
  expect({"--speed", "nan"}, 2, "--speed");
  expect({"--nodes", "0"}, 2, "--nodes");
  expect({"--b3g", "5", "--speed", "1"}, 2, "one mesh");
  service.Stop();
  expect({}, 5, "cannot reach");
}

}  // namespace
}  // namespace pontoon::simulate
