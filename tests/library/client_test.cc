// The client against a real service on loopback.
#include "pontoon/client.h"

#include <atomic>
#include <csignal>
#include <set>

#include "pontoon/agent_session.h"
#include "tests/library/parse.h"
#include "tests/library/service.h"
#include "tests/support/process.h"
#include "tests/support/status.h"

namespace pontoon::client {
namespace {

using absl::StatusCode;
using std::chrono::milliseconds;
using test::Eventually;
using test::FailsWith;
using test::Inbox;
using test::IsInvalid;
using test::Parse;
using ::testing::ElementsAre;
using ::testing::IsEmpty;

constexpr char kLine[] = R"(
    links { source: "a" target: "b" } links { source: "b" target: "a" }
    links { source: "b" target: "c" } links { source: "c" target: "b" })";
constexpr char kAToC[] = "source: 'a' target: 'c'";

class ClientTest : public ::testing::Test {
 protected:
  // As "ab" for the link from a to b, of those that are not lost.
  std::vector<std::string> Links() const {
    std::set<std::string> names;
    const auto topology =
        client.GetTopology().value_or(v1::GetTopologyResponse());
    for (const v1::Link& link : topology.links()) {
      if (link.loss() < 1) names.insert(link.source() + link.target());
    }
    return {names.begin(), names.end()};
  }

  bool LinksBecome(const std::vector<std::string>& expected) const {
    return Eventually([&] { return Links() == expected; });
  }

  v1::AgentStatus OnlyAgent() const {
    const v1::ListAgentsResponse listed = client.ListAgents().value();
    return listed.agents_size() == 1 ? listed.agents(0) : v1::AgentStatus();
  }

  test::Service service;
  const Client client = service.NewClient();
  Inbox<Disconnection> ends;
};

TEST(ClientOptions, BadOnesAreNamed) {
  EXPECT_THAT(Client::Create({.address = ""}), IsInvalid("address"));
  EXPECT_THAT(Client::Create({.deadline = milliseconds(-1)}),
              IsInvalid("deadline"));
  EXPECT_THAT(Client::Create({.keepalive_period = {}}), IsInvalid("keepalive"));
  EXPECT_THAT(Client::Create({.backoff = {.max = {}}}), IsInvalid("backoff"));
}

TEST_F(ClientTest, EveryOneTimeCallGoesToTheClientsMesh) {
  const Client bay = client.ForMesh("bay");
  ASSERT_OK(bay.UpdateTopology(Parse(kLine)));
  EXPECT_EQ(bay.ListMeshes().value().meshes(0).name(), "bay");
  EXPECT_EQ(bay.GetTopology().value().links_size(), 4);
  EXPECT_EQ(bay.ComputeRoute(Parse(kAToC)).value().route().hops_size(), 2);
  EXPECT_EQ(bay.GetRouteTable("a").value().entries_size(), 2);
  EXPECT_EQ(bay.GetRouteTable("a", Parse("constraints { avoid_bridges: 'b' }"))
                .value()
                .entries_size(),
            1);
  EXPECT_THAT(bay.GetRelaySets(v1::RELAY_ALGORITHM_MPR, {"b"})
                  .value()
                  .sets(0)
                  .selectors(),
              ElementsAre("a", "c"));
  EXPECT_THAT(bay.GetBackbone().value().bridges(), ElementsAre("b"));
  EXPECT_OK(bay.SetTrafficClass(Parse("name: 'bulk' dscp: 1")));
  EXPECT_EQ(bay.ListTrafficClasses().value().traffic_classes_size(), 5);
  EXPECT_OK(bay.DeleteTrafficClass("bulk"));
  EXPECT_THAT(bay.ListAgents().value().agents(), IsEmpty());
  EXPECT_OK(bay.DeleteMesh());
  EXPECT_THAT(bay.GetTopology(), FailsWith(StatusCode::kNotFound, "bay"));
}

TEST_F(ClientTest, WorksOverAGivenChannel) {
  const Client direct = *Client::Create(
      {.address = "", .channel = service.server().InProcessChannel()});
  ASSERT_OK(direct.UpdateTopology(Parse(kLine)));
  Inbox<v1::WatchRouteResponse> routes;
  const Watch watch = direct.WatchRoute(Parse(kAToC), routes.Callback());
  EXPECT_EQ(routes.Next().route().hops_size(), 2);
}

TEST_F(ClientTest, LargeMeshesTravelInChunksAndArriveWhole) {
  constexpr int kLinks = 10'000;
  v1::ImportTopologyRequest whole =
      Parse("source: 'file' bridges { id: 'lone' }");
  const std::string padding(240, 'x');
  for (int i = 0; i < kLinks; ++i) {
    v1::Link& link = *whole.add_links();
    link.set_source(absl::StrCat(padding, i / 100));
    link.set_target(absl::StrCat(padding, "t", i % 100));
  }
  ASSERT_GT(whole.ByteSizeLong(), 4 << 20);
  const uint64_t revision = client.ImportTopology(whole).value().revision();
  EXPECT_EQ(client.GetTopology().value().links_size(), kLinks);

  Inbox<v1::WatchTopologyResponse> revisions;
  const Watch watch = client.WatchTopology(revisions.Callback());
  const v1::WatchTopologyResponse snapshot = revisions.Next();
  EXPECT_TRUE(snapshot.snapshot() && !snapshot.more());
  EXPECT_EQ(snapshot.revision(), revision);
  EXPECT_EQ(snapshot.links_size(), kLinks);

  whole.mutable_links(0)->set_loss(2);
  EXPECT_THAT(client.ImportTopology(whole), IsInvalid("loss"));
  ASSERT_OK(client.ImportTopology(Parse("source: 'file'")));
  EXPECT_EQ(revisions.Next().removed_links_size(), kLinks);
}

TEST_F(ClientTest, WatchesCarryOnAfterARestart) {
  ASSERT_OK(client.UpdateTopology(Parse(kLine)));
  Inbox<v1::WatchRouteResponse> routes;
  Inbox<v1::WatchTopologyResponse> revisions;
  // Both outlive their Client.
  const Watch route = service.NewClient().WatchRoute(
      Parse(kAToC), routes.Callback(), ends.Callback());
  const Watch topology =
      service.NewClient().WatchTopology(revisions.Callback());
  EXPECT_EQ(routes.Next().route().hops_size(), 2);
  EXPECT_EQ(revisions.Next().links_size(), 4);

  service.Stop();
  EXPECT_TRUE(ends.Next().retry_in);
  EXPECT_THAT(client.ListMeshes(), FailsWith(StatusCode::kUnavailable, ""));
  service.Start();
  EXPECT_EQ(routes.Next().route().outcome(), v1::OUTCOME_UNREACHABLE);
  EXPECT_TRUE(revisions.Next().snapshot());
  ASSERT_TRUE(
      Eventually([&] { return client.UpdateTopology(Parse(kLine)).ok(); }));
  EXPECT_EQ(routes.Next().route().hops_size(), 2);
}

TEST_F(ClientTest, WaitsDoubleWithJitter) {
  service.Stop();
  const Client patient =
      *Client::Create({.address = service.address(),
                       .backoff = {milliseconds(2), std::chrono::hours(1)}});
  const Watch watch = patient.WatchTopology([](auto&) {}, ends.Callback());
  int shortened = 0;
  for (int longest = 2; longest <= 256; longest *= 2) {
    const int64_t wait = ends.Next().retry_in.value().count();
    EXPECT_GE(wait, longest / 2);
    EXPECT_LE(wait, longest);
    shortened += wait < longest;
  }
  EXPECT_GT(shortened, 0);
}

TEST_F(ClientTest, WaitsStopGrowingAtTheCap) {
  service.Stop();
  const Watch watch = client.WatchTopology([](auto&) {}, ends.Callback());
  for (int attempt = 0; attempt < 7; ++attempt) {
    EXPECT_LE(ends.Next().retry_in.value(), client.options().backoff.max);
  }
}

TEST_F(ClientTest, AnErrorThatRetryingCannotFixStopsAWatch) {
  Watch watch =
      client.WatchRoute(Parse("target: 'c'"), [](auto&) {}, ends.Callback());
  EXPECT_THAT(watch.Wait(), IsInvalid("source"));
  EXPECT_FALSE(ends.Next().retry_in);
}

TEST_F(ClientTest, StreamsCanBeDestroyedAtAnyMoment) {
  for (int round = 0; round < 200; ++round) {
    if (round == 100) service.Stop();
    // On the heap, so that a sanitizer would see a late callback.
    const auto calls = std::make_unique<std::atomic<int>>(0);
    const auto count = [counter = calls.get()](auto&...) { ++*counter; };
    const Watch watch = client.WatchRoute(Parse(kAToC), count, count);
    AgentSession agent(client, {.bridge = absl::StrCat("a", round),
                                .on_update = count,
                                .on_disconnection = count});
    agent.Start();
    ASSERT_TRUE(Eventually([&] { return *calls >= round % 3; }));
    agent.Report({});
    agent.Probe(count);
  }
}

TEST_F(ClientTest, ACallbackMayCancelItsStream) {
  AgentSession agent(client, {.bridge = "a",
                              .on_update = [&](auto&...) { agent.Cancel(); },
                              .on_disconnection = ends.Callback()});
  agent.Start();
  EXPECT_THAT(agent.Wait(), FailsWith(StatusCode::kCancelled, ""));
  EXPECT_TRUE(ends.empty());
  EXPECT_FALSE(agent.connected());
}

TEST_F(ClientTest, AnAgentGetsRoutesForWhatItReportsAndAcknowledgesThem) {
  ASSERT_OK(client.UpdateTopology(Parse("links { source: 'b' target: 'a' }")));
  AgentSession agent(
      client, {.bridge = "a", .relay_algorithms = {v1::RELAY_ALGORITHM_MPRQ}});
  agent.Report(Parse("links { source: 'a' target: 'b' }"));
  agent.Start();
  ASSERT_TRUE(Eventually([&] { return agent.connected(); }));
  EXPECT_EQ(
      agent.state().routes.ToBridge("EF", "b").value().next_hop().bridge(),
      "b");
  EXPECT_FALSE(agent.state().relay_roles.contains(v1::RELAY_ALGORITHM_MPR));
  EXPECT_TRUE(Eventually([&] { return OnlyAgent().in_step(); }));
  agent.Report(Parse("lost_links { source: 'a' target: 'b' }"));
  EXPECT_TRUE(Eventually([&] { return agent.state().routes.size() == 0; }));
}

TEST(AgentProbes, AreAnsweredOnlyWhileTheServiceRuns) {
  test::Daemon service;
  std::atomic<int> answers = 0;
  AgentSession agent(Client::Create({.address = service.address()}).value(),
                     {.bridge = "a"});
  agent.Probe([&] { answers += 100; });
  agent.Start();
  ASSERT_TRUE(Eventually([&] { return agent.connected(); }));
  service.Signal(SIGSTOP);
  // This one times out, so the service has stopped.
  const Client other = Client::Create({.address = service.address(),
                                       .deadline = milliseconds(200)})
                           .value();
  ASSERT_TRUE(Eventually([&] { return !other.ListAgents().ok(); }));
  agent.Probe([&] { ++answers; });
  agent.Probe([&] { answers += 100; });
  EXPECT_FALSE(other.ListAgents().ok());
  EXPECT_EQ(answers, 0);
  service.Signal(SIGCONT);
  EXPECT_TRUE(Eventually([&] { return answers == 1; }));
}

TEST_F(ClientTest, AnAgentKeepsTheGatewayThatItChoseAlone) {
  ASSERT_OK(client.UpdateTopology(Parse(absl::StrCat(kLine, R"(
      bridges { id: "a" prefixes: "::/0" } bridges { id: "c" prefixes: "::/0" })"))));
  AgentSession agent(client, {.bridge = "b", .holds_routes = true});
  agent.SetGateways(Parse("entries { prefix: '::/0' bridge: 'c' }"));
  agent.Start();
  ASSERT_TRUE(Eventually([&] { return agent.connected(); }));
  // By itself the service would take the lesser id.
  EXPECT_EQ(agent.state().gateways.entries().at(0).bridge(), "c");
}

TEST_F(ClientTest, AnAgentAcknowledgesByHandWithFailures) {
  Inbox<AgentState> states;
  AgentSession agent(client, {.bridge = "a",
                              .on_update = states.Callback(),
                              .manual_acknowledgement = true});
  agent.Start();
  const uint64_t revision = states.Next().revision;
  agent.Acknowledge(revision + 1);
  agent.Report(Parse("links { source: 'a' target: 'b' }"));
  ASSERT_TRUE(LinksBecome({"ab"}));
  EXPECT_EQ(OnlyAgent().acknowledged_revision(), 0);

  const v1::InstallFailure failure = Parse("subject: 'rule' error: 'no room'");
  agent.Acknowledge(revision, {failure});
  ASSERT_TRUE(Eventually([&] { return OnlyAgent().failures_size() == 1; }));
  EXPECT_EQ(OnlyAgent().acknowledged_revision(), revision);
  agent.Acknowledge(revision);
  EXPECT_TRUE(Eventually([&] { return OnlyAgent().failures().empty(); }));
}

TEST_F(ClientTest, AnAgentRepeatsItsReportAndItsLossesAfterARestart) {
  AgentSession agent(client,
                     {.bridge = "b", .on_disconnection = ends.Callback()});
  agent.Report(Parse(
      "links { source: 'b' target: 'a' } links { source: 'b' target: 'c' }"));
  agent.Start();
  ASSERT_TRUE(LinksBecome({"ba", "bc"}));

  service.Stop();
  EXPECT_TRUE(ends.Next().retry_in);
  EXPECT_FALSE(agent.connected());
  agent.Report(
      Parse("lost_links { source: 'b' target: 'c' } links { source: 'b' "
            "target: 'd' }"));
  service.Start();
  ASSERT_TRUE(LinksBecome({"ba", "bd"}));
  ASSERT_OK(client.UpdateTopology(Parse(kLine)));
  EXPECT_THAT(Links(), ElementsAre("ab", "ba", "bd", "cb"));
  EXPECT_TRUE(Eventually([&] { return agent.state().routes.size() == 4; }));
}

TEST_F(ClientTest, ANewAgentStopsTheOldAndKeepsItsLinksUntilItReports) {
  AgentSession old(client, {.bridge = "a"});
  old.Report(Parse("links { source: 'a' target: 'b' }"));
  old.Start();
  ASSERT_TRUE(Eventually([&] { return old.connected(); }));

  AgentSession restarted(client, {.bridge = "a"});
  restarted.Start();
  EXPECT_THAT(old.Wait(), FailsWith(StatusCode::kAborted, ""));
  ASSERT_TRUE(Eventually([&] { return restarted.connected(); }));
  EXPECT_THAT(Links(), ElementsAre("ab"));
  restarted.Report(Parse("links { source: 'a' target: 'c' }"));
  EXPECT_TRUE(LinksBecome({"ac"}));
}

TEST_F(ClientTest, AnAgentThatHoldsRoutesKeepsThemWhileOthersReturn) {
  size_t removed = 0;
  AgentSession a(client, {.bridge = "a",
                          .on_update = [&](auto&, const AgentChanges& changes) {
                            removed += changes.removed_routes.size();
                          }});
  const auto start_b = [&] {
    auto b =
        std::make_unique<AgentSession>(client, AgentOptions{.bridge = "b"});
    b->Report(Parse("links { source: 'b' target: 'a' }"));
    b->Start();
    return b;
  };
  a.Report(Parse("links { source: 'a' target: 'b' }"));
  a.Start();
  auto b = start_b();
  ASSERT_TRUE(Eventually([&] { return a.state().routes.size() == 4; }));

  b.reset();
  service.Stop();
  ASSERT_TRUE(Eventually([&] { return !a.connected(); }));
  service.Start();
  ASSERT_TRUE(LinksBecome({"ab"}));
  b = start_b();
  ASSERT_TRUE(Eventually([&] { return a.connected(); }));
  a.Cancel();
  a.Wait().IgnoreError();
  EXPECT_EQ(removed, 0);
}

TEST_F(ClientTest, AnInvalidReportStopsTheAgent) {
  AgentSession agent(client, {.bridge = "a"});
  agent.Report(Parse("links { source: 'a' target: 'b' loss: 2 }"));
  agent.Start();
  EXPECT_THAT(agent.Wait(), IsInvalid("loss"));
}

TEST(AgentHeartbeats, KeepAQuietAgentPastTheHoldTime) {
  const test::Service service({.hold_time = milliseconds(1500)});
  const Client client = service.NewClient();
  Inbox<Disconnection> ends;
  AgentSession quiet(client,
                     {.bridge = "quiet", .on_disconnection = ends.Callback()});
  quiet.Start();
  ASSERT_TRUE(Eventually([&] { return quiet.connected(); }));
  // An agent that speaks later and then leaves marks a whole hold time.
  for (int hold_times = 0; hold_times < 2; ++hold_times) {
    AgentSession gone(client, {.bridge = "gone"});
    gone.Start();
    ASSERT_TRUE(Eventually([&] { return gone.connected(); }));
    gone.Cancel();
    ASSERT_TRUE(Eventually(
        [&] { return client.ListAgents().value().agents_size() == 1; }));
  }
  EXPECT_TRUE(quiet.connected() && ends.empty());
}

}  // namespace
}  // namespace pontoon::client
