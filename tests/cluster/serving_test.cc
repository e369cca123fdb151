// A cluster in good health.
#include <csignal>
#include <future>

#include "absl/strings/match.h"
#include "pontoon/client.h"
#include "server/etcd/etcd.h"
#include "tests/cluster/instances.h"
#include "tests/server/agent_stream.h"
#include "tests/server/secured.h"
#include "tests/support/etcd_cluster.h"

namespace pontoon::test {
namespace {

using absl::StatusCode;
using ::testing::HasSubstr;

const std::vector<std::string> kQuickElection = {"--heartbeat-interval=10",
                                                 "--election-timeout=100"};

class ServingTest : public ::testing::Test {
 protected:
  std::string Pontoon(const std::string& server,
                      std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(),
                     {Program("pontoon"), "--server", server});
    const Finished run = RunProgram(arguments);
    EXPECT_EQ(run.exit_code, 0) << run.err;
    return run.out;
  }

  EtcdCluster etcd{1, kQuickElection};
  Instances instances{{"--etcd", etcd.urls()}};
};

TEST_F(ServingTest, EveryInstanceServesEveryKindOfCall) {
  instances.Add(3);
  for (const std::string& address : instances.addresses()) {
    const Stubs stubs(address);
    EXPECT_THAT(stubs.Get(),
                FailsWith(StatusCode::kNotFound, "no mesh \"default\""));
    const auto watch = Watch(stubs.routing, &Stubs::Routing::WatchRoute,
                             "query { source: 'a' target: 'b' }");
    EXPECT_EQ(Next(watch).route().outcome(), v1::OUTCOME_UNREACHABLE);
    EXPECT_THAT(stubs.Update("bridges {}"), IsInvalid("id"));
    ASSERT_OK(stubs.Update(LinksText({{"a", "b"}})));
    EXPECT_EQ(Via(Next(watch).route()), "a b");
    ASSERT_OK(stubs.Restore("", stubs.Export().value(), /*replace=*/true));

    AgentStream agent(*stubs.agents, "hello { bridge: 'a' }");
    EXPECT_GT(agent.Next().routes_size(), 0);
    agent.Say("report { lost_links { source: 'a' target: 'b' } }");
    EXPECT_GT(agent.Next().removed_routes_size(), 0);
    ASSERT_OK(Call(stubs.topologies, &Stubs::Topologies::DeleteMesh, ""));
    EXPECT_THAT(agent.End(), FailsWith(StatusCode::kUnavailable, "deleted"));
  }
  // Nothing is left of a mesh that is gone, not even an owner.
  EXPECT_TRUE(Eventually([&] {
    return etcd.Control({"get", "--prefix", "/pontoon/directory/owners/"})
        .empty();
  }));
}

TEST_F(ServingTest, MeshesSpreadToInstancesThatJoinAndNoWriteFailsForIt) {
  instances.Add();
  const Stubs stubs(instances[0].address());
  const auto write_all = [&] {
    for (int i = 0; i < 9; ++i)
      EXPECT_OK(
          stubs.Update(absl::StrCat("mesh: 'm", i, "' bridges { id: 'a' }")));
  };
  write_all();
  {
    const std::jthread writer([&](const std::stop_token& stop) {
      while (!stop.stop_requested()) write_all();
    });
    instances.Add(2);
    EXPECT_TRUE(Eventually([&] {
      std::vector<int> loads(3);
      for (const auto& [mesh, owner] : instances.Owners()) ++loads.at(owner);
      return loads == std::vector{3, 3, 3};
    }));
  }
  Daemon& owner = instances[instances.Owners().at("m4")];
  EXPECT_THAT(Pontoon(instances[1].address(), {"status", "--mesh", "m4"}),
              ::testing::ContainsRegex("Owner: +" + owner.address()));
  EXPECT_THAT(HttpGet(owner.metrics_address(), "/metrics"),
              HasSubstr("pontoon_cluster_mesh_owner{mesh=\"m4\",owner=\"" +
                        owner.address() + "\"} 1"));
}

TEST_F(ServingTest, AnInstanceThatMissedAHandOverFindsTheNewOwner) {
  // So that the pause costs nobody a lease.
  Instances patient({"--etcd", etcd.urls(), "--lease-time", "10m"});
  patient.Add();
  ASSERT_OK(Stubs(patient[0].address()).Update("bridges { id: 'a' }"));
  patient.Add();
  const Stubs stubs(patient[1].address());
  // It learns of the owner without calling it.
  ASSERT_TRUE(absl::IsNotFound(stubs.Get("other").status()));
  patient[1].Signal(SIGSTOP);
  patient[0].Signal(SIGTERM);
  ASSERT_EQ(patient[0].Wait(), 0);
  // It wakes to the call and to etcd's news together.
  const auto topology =
      Watch(stubs.topologies, &Stubs::Topologies::GetTopology, "");
  patient[1].Signal(SIGCONT);
  EXPECT_EQ(Next(topology).bridges_size(), 1);
  EXPECT_OK(ToAbsl(topology->Finish()));
}

TEST_F(ServingTest, AnImportOfAHundredThousandLinksIsWholeOrAbsent) {
  constexpr int kLinks = 100'000;
  instances.Add(3);
  const auto import = [&](size_t through, const std::string& network) {
    v1::ImportTopologyRequest whole;
    whole.set_source("survey");
    for (int i = 0; i < kLinks; ++i) {
      v1::Link& link = *whole.add_links();
      link.set_source(absl::StrCat(i / 10));
      link.set_target(absl::StrCat(i / 10 + 1 + i % 10));
      link.set_network(network);
    }
    return client::Client::Create({.address = instances[through].address()})
        ->ImportTopology(whole)
        .status();
  };
  ASSERT_OK(import(0, "first"));
  const size_t owner = instances.Owners().at("default");
  const size_t other = (owner + 1) % 3;
  // Killed once the first part of the next has reached etcd.
  const auto client = server::Etcd::Create(etcd.urls(), std::nullopt).value();
  std::atomic<bool> watching = false;
  auto killer = std::async(std::launch::async, [&] {
    std::stop_source stop;
    int events = 0;
    while (!stop.stop_requested()) {
      client->Watch("/pontoon/logs/", stop.get_token(), [&] {
        watching = true;
        if (++events == 1) return;
        instances[owner].Signal(SIGKILL);
        stop.request_stop();
      });
      events = 0;
    }
  });
  ASSERT_TRUE(Eventually([&] { return watching.load(); }));
  const absl::Status second = import(other, std::string(100, 's'));
  killer.wait();
  absl::StatusOr<v1::GetTopologyResponse> held;
  ASSERT_TRUE(Eventually(
      [&] { return (held = Stubs(instances[other].address()).Get()).ok(); }));
  const std::string network =
      second.ok() ? std::string(100, 's') : held->links(0).network();
  EXPECT_EQ(held->links_size(), kLinks);
  EXPECT_EQ(std::ranges::count(held->links(), network, &v1::Link::network),
            kLinks);
}

TEST_F(ServingTest, EtcdsHistoryIsKeptShort) {
  const Daemon daemon({"--etcd", etcd.urls(), "--etcd-compact-every", "50ms"});
  ASSERT_TRUE(Eventually([&] {
    return Stubs(daemon.address()).Update("bridges { id: 'a' }").ok();
  }));
  EXPECT_TRUE(Eventually([&] {
    return RunProgram({"etcdctl", "--endpoints=" + etcd.urls(), "get",
                       "--rev=3", "/pontoon/format"})
               .err.find("compacted") != std::string::npos;
  }));
}

TEST_F(ServingTest, ABackupMovesADeploymentFromSqlite) {
  const ScratchDir dir;
  const Daemon single({"--data-dir", dir.path() / "data"});
  const Stubs from(single.address());
  const std::string file = dir.path() / "backup";
  instances.Add(2);
  for (const std::string mesh : {"mesh: 'one' ", "mesh: 'two' "}) {
    ASSERT_OK(from.Update(mesh + LinksText({{"a", "b"}, {"b", "c"}})));
    ASSERT_OK(
        Call(from.flows, &Stubs::Flows::CreateFlow,
             mesh + "flow { id: 'f' query { source: 'a' target: 'c' } }"));
    ASSERT_OK(from.Update(mesh + LinksText({{"a", "c"}})));
  }
  Pontoon(single.address(), {"backup", file});
  Pontoon(instances[0].address(), {"restore", file});
  instances[0].Signal(SIGTERM);
  ASSERT_EQ(instances[0].Wait(), 0);
  const Stubs to(instances[1].address());
  for (const std::string mesh : {"one", "two"}) {
    v1::GetTopologyResponse moved = to.Get(mesh).value();
    EXPECT_GT(moved.revision(), from.Get(mesh)->revision());
    moved.set_revision(from.Get(mesh)->revision());
    EXPECT_EQ(moved.DebugString(), from.Get(mesh)->DebugString());
    EXPECT_EQ(
        Via(Call(to.flows, &Stubs::Flows::ListFlows, "mesh: '" + mesh + "'")
                ->states(0)
                .route()),
        "a b c");
  }
}

TEST(Serving, SaysThatItCompactsAndWhenItCannot) {
  EtcdCluster etcd(1, kQuickElection);
  const Daemon daemon({"--etcd", etcd.urls(), "--etcd-compact-every", "50ms",
                       "--lease-time", "60s"});
  ASSERT_TRUE(Eventually(
      [&] { return HttpGet(daemon.metrics_address(), "/readyz") == "ok\n"; }));
  EXPECT_THAT(daemon.err(), HasSubstr("other users"));
  etcd.Signal(0, SIGSTOP);
  ASSERT_TRUE(Eventually(
      [&] { return absl::StrContains(daemon.err(), "cannot compact"); }));
  EXPECT_THAT(HttpGet(daemon.metrics_address(), "/metrics"),
              ::testing::ContainsRegex(
                  "\npontoon_cluster_compaction_failures_total [1-9]"));
}

TEST(Serving, WithTlsThroughoutTheCallersRoleReachesTheOwner) {
  const Certificates certificates;
  const Certificates of_etcd;
  const EtcdCluster etcd(
      1, kQuickElection,
      of_etcd.Server("etcd", {"pontoon:instance"}, EtcdCluster::Host()));
  const auto flags = [&](const std::string& tls) {
    return std::vector<std::string>{
        "--etcd",     etcd.urls(),
        "--tls",      tls,
        "--etcd-tls", of_etcd.Client("pontoond", {"pontoon:instance"})};
  };
  EXPECT_THAT([&] { const Daemon daemon(flags(certificates.Server("lone"))); },
              ::testing::ThrowsMessage<std::runtime_error>(
                  HasSubstr("lacks the role instance")));
  Instances instances(
      flags(certificates.Server("instance", {"pontoon:instance"})));
  instances.Add(2);
  const std::string admin =
      certificates.Client("admin", {"pontoon:operator?mesh=*"});
  ASSERT_OK(Stubs(instances[0].address(), admin).Update("mesh: 'secret'"));
  ASSERT_OK(Stubs(instances[0].address(), admin).Update("mesh: 'town'"));
  const size_t owner = instances.Owners(0, admin).at("town");
  const std::string& other = instances[1 - owner].address();

  ASSERT_OK(
      Stubs(other, certificates.Client("clerk", {"pontoon:operator?mesh=town"}))
          .Update("mesh: 'town'"));
  EXPECT_TRUE(Eventually([&] {
    return instances[owner].err().find("who=\"clerk\"") != std::string::npos;
  }));
  std::vector<std::string> grants = {"pontoon:operator?mesh=town"};
  for (int i = 0; i < 250; ++i)
    grants.push_back(absl::StrCat(
        "pontoon:agent?mesh=town&bridge=b&prefix=10.0.", i, ".0/24"));
  EXPECT_OK(
      Stubs(other, certificates.Client("wide", grants)).Update("mesh: 'town'"));
  const std::string guest =
      certificates.Client("guest", {"pontoon:reader?mesh=town"});
  EXPECT_EQ(instances.Owners(1 - owner, guest).size(), 1U);
  EXPECT_TRUE(absl::IsPermissionDenied(
      Stubs(other, guest).Update("mesh: 'town'").status()));
  const Stubs pier(other, certificates.Client(
                              "pier", {"pontoon:agent?mesh=town&bridge=pier"}));
  AgentStream agent(*pier.agents, "hello { mesh: 'town' bridge: 'pier' }");
  agent.Next();
  agent.Say("report { bridge { id: 'pier' prefixes: '10.0.0.0/8' } }");
  EXPECT_THAT(agent.End(),
              FailsWith(StatusCode::kPermissionDenied, "10.0.0.0/8"));
  // A certificate is no secret, so only an instance may vouch for one.
  EXPECT_THAT(
      Probe(Dial(other, guest), "/pontoon.v1.TopologyService/UpdateTopology",
            "",
            {{"pontoon-hops", "1"},
             {"pontoon-caller-certificate-bin", ReadFile(admin + "/tls.crt")}}),
      FailsWith(StatusCode::kPermissionDenied, "role instance"));
}

TEST(Serving, FlagsThatCannotWorkAreRefused) {
  const auto refusal = [](std::vector<std::string> flags) {
    flags.insert(flags.begin(), {Program("pontoond"), "--metrics-listen", ""});
    if (std::ranges::count(flags, "--listen") == 0)
      flags.insert(flags.end(), {"--listen", "127.0.0.1:0"});
    const Finished run = RunProgram(flags);
    EXPECT_NE(run.exit_code, 0);
    return run.err;
  };
  const std::string member = EtcdCluster::Host() + ":23790";
  EXPECT_THAT(refusal({"--etcd", "ftp://" + member}),
              HasSubstr("http://HOST:PORT"));
  EXPECT_THAT(refusal({"--etcd", "https://" + member}),
              HasSubstr("--etcd-tls"));
  EXPECT_THAT(refusal({"--etcd", member, "--in-memory"}),
              HasSubstr("excludes"));
  EXPECT_THAT(
      refusal({"--etcd", member, "--insecure", "--listen", "0.0.0.0:0"}),
      HasSubstr("--advertise"));
}

}  // namespace
}  // namespace pontoon::test
