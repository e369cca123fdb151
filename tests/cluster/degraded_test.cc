// Meshes that are absent or cannot be loaded, and an etcd that is full.
#include <csignal>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "nlohmann/json.hpp"
#include "server/etcd/etcd.h"
#include "tests/cluster/instances.h"
#include "tests/server/agent_stream.h"
#include "tests/server/secured.h"
#include "tests/support/etcd_cluster.h"

namespace pontoon::test {
namespace {

class DegradedTest : public ::testing::Test {
 protected:
  void Start(std::vector<std::string> flags = {}) {
    if (daemon) {
      daemon->Signal(SIGTERM);
      ASSERT_EQ(daemon->Wait(), 0);
    }
    flags.insert(flags.end(), {"--etcd", etcd.urls()});
    daemon.emplace(flags);
    ASSERT_TRUE(Eventually([&] { return Instances::Ready(*daemon); }))
        << daemon->err();
    stubs.emplace(daemon->address());
  }
  bool ShowsNow(const std::string& metric) {
    return absl::StrContains(HttpGet(daemon->metrics_address(), "/metrics"),
                             "\npontoon_cluster_" + metric + "\n");
  }
  bool Shows(const std::string& metric) {
    return Eventually([&] { return ShowsNow(metric); });
  }
  Finished Pontoon(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(),
                     {Program("pontoon"), "--server", daemon->address()});
    return RunProgram(arguments);
  }
  absl::Status Delete(const std::string& mesh) {
    return Call(stubs->topologies, &Stubs::Topologies::DeleteMesh,
                "mesh: '" + mesh + "'")
        .status();
  }
  int64_t EtcdRevision() const {
    return server::Etcd::Create(etcd.urls(), std::nullopt)
        .value()
        ->Get(server::RetryFor(std::chrono::minutes(1)), "any")
        ->header()
        .revision();
  }
  int64_t EtcdBytes() const {
    return nlohmann::json::parse(
               etcd.Control({"endpoint", "status", "--write-out=json"}))
        .at("/0/Status/dbSize"_json_pointer);
  }
  std::vector<std::string> LogOf(const std::string& hex_name) const {
    return absl::StrSplit(etcd.Control({"get", "--prefix", "--keys-only",
                                        "/pontoon/logs/" + hex_name + "/"}),
                          '\n', absl::SkipEmpty());
  }

  EtcdCluster etcd{1,
                   {"--heartbeat-interval=10", "--election-timeout=100",
                    "--quota-backend-bytes=4000000"}};
  const ScratchDir dir;
  const std::string backup = dir.path() / "backup";
  std::optional<Daemon> daemon;
  std::optional<Stubs> stubs;
};

TEST_F(DegradedTest, ReadersOfAbsentMeshesWriteNothingAndUseUpNoLimit) {
  Instances instances(
      {"--etcd", etcd.urls(), "--max-meshes", "1", "--max-watchers", "12"});
  instances.Add(2);
  const Stubs one(instances[0].address());
  const int64_t before = EtcdRevision();
  std::vector<decltype(Watch(one.topologies, &Stubs::Topologies::WatchTopology,
                             ""))>
      watches;
  uint64_t absent_at = 0;
  for (int i = 0; i < 12; ++i) {
    const std::string mesh = absl::StrCat("m", i);
    watches.push_back(Watch(one.topologies, &Stubs::Topologies::WatchTopology,
                            "mesh: '" + mesh + "'"));
    const v1::WatchTopologyResponse first = Next(watches.back());
    ASSERT_TRUE(first.snapshot());
    absent_at = first.revision();
    EXPECT_TRUE(absl::IsNotFound(one.Get(mesh).status()));
  }
  EXPECT_THAT(
      ToAbsl(Watch(one.topologies, &Stubs::Topologies::WatchTopology, "")
                 ->Finish()),
      FailsWith(absl::StatusCode::kResourceExhausted, "12 watchers"));
  EXPECT_EQ(EtcdRevision(), before);

  // Each instance gets one, and the watches go on over the same streams.
  for (const int i : {0, 1}) {
    const auto written =
        one.Update(absl::StrCat("mesh: 'm", i, "' bridges { id: 'a' }"));
    ASSERT_OK(written);
    const v1::WatchTopologyResponse next = Next(watches[i]);
    EXPECT_EQ(next.bridges_size(), 1);
    EXPECT_EQ(next.revision(), written->revision());
    EXPECT_GT(next.revision(), absent_at);
  }
}

TEST_F(DegradedTest,
       AMeshThatCannotBeLoadedIsCountedAndCanBeReplacedOrDeleted) {
  Start();
  for (const std::string mesh :
       {"mesh: 'a' ", "mesh: 'b' ", "mesh: 'c' ", "mesh: 'd' "}) {
    ASSERT_OK(stubs->Update(mesh + "bridges { id: 'x' }"));
    ASSERT_OK(stubs->Update(mesh + "bridges { id: 'y' }"));
  }
  ASSERT_EQ(Pontoon({"backup", backup}).exit_code, 0);
  ASSERT_OK(stubs->Update("mesh: 'b' bridges { id: 'z' }"));
  etcd.Control({"del", LogOf("63").front()});
  etcd.Control({"put", "/pontoon/logs/64/junk", "x"});
  Start({"--max-bridges", "2"});
  EXPECT_TRUE(Shows("unowned_meshes 3"));
  EXPECT_THAT(stubs->Update("mesh: 'b'"),
              FailsWith(absl::StatusCode::kResourceExhausted, "cannot load"));
  EXPECT_THAT(stubs->Get("c"),
              FailsWith(absl::StatusCode::kDataLoss, "damaged"));
  EXPECT_THAT(
      AgentStream(*stubs->agents, "hello { mesh: 'c' bridge: 'x' }").End(),
      FailsWith(absl::StatusCode::kUnavailable, "damaged"));

  ASSERT_OK(stubs->Update("mesh: 'a' removed_bridges: 'y'"));
  const Finished partial = Pontoon({"backup", backup});
  EXPECT_NE(partial.exit_code, 0);
  for (const std::string name : {"b", "c", "d"})
    EXPECT_THAT(partial.err,
                ::testing::HasSubstr("cannot load mesh \"" + name));

  EXPECT_OK(Delete("c"));
  EXPECT_TRUE(LogOf("63").empty());
  EXPECT_NE(Pontoon({"restore", backup, "b"}).exit_code, 0);
  const Finished restored =
      Pontoon({"restore", backup, "a", "b", "d", "--replace"});
  EXPECT_EQ(restored.exit_code, 0) << restored.err;
  EXPECT_TRUE(Shows("unowned_meshes 0"));
  Start();
  for (const auto& [mesh, bridges] :
       std::map<std::string, int>{{"a", 1}, {"b", 2}, {"d", 2}})
    EXPECT_EQ(stubs->Get(mesh).value().bridges_size(), bridges) << mesh;
}

TEST_F(DegradedTest, NothingMoreIsProxiedToAnInstanceThatIsRevoked) {
  const Certificates certificates;
  const std::string admin =
      certificates.Client("admin", {"pontoon:operator?mesh=*"});
  const std::string honest =
      certificates.Server("honest", {"pontoon:instance"});
  Start({"--tls", certificates.Server("stolen", {"pontoon:instance"})});
  const Stubs direct(daemon->address(), admin);
  ASSERT_OK(direct.Update(""));
  Instances others({"--etcd", etcd.urls(), "--tls", honest});
  others.Add();
  const Stubs proxied(others[0].address(), admin);
  const auto watch =
      Watch(proxied.topologies, &Stubs::Topologies::WatchTopology, "");
  Next(watch);

  ASSERT_OK(certificates.authority().Revoke("stolen"));
  ASSERT_OK(certificates.authority().Publish(honest));
  ASSERT_TRUE(Eventually([&] { return !proxied.Update("").ok(); }));
  EXPECT_THAT(proxied.Update(""),
              FailsWith(absl::StatusCode::kUnavailable, "revoked"));
  ASSERT_OK(direct.Update("bridges { id: 'planted' }"));
  v1::WatchTopologyResponse update;
  EXPECT_FALSE(watch->Read(&update));
}

TEST_F(DegradedTest, WhileEtcdIsFullMeshesCanBeReadBackedUpAndDeleted) {
  Start({"--etcd-quota", "4000000"});
  for (const std::string mesh :
       {"mesh: 'a' ", "mesh: 'b' ", "mesh: 'c' ", "mesh: 'kept' "})
    ASSERT_OK(stubs->Update(mesh + "bridges { id: 'x' }"));
  EXPECT_TRUE(Shows("etcd_quota_bytes 4000000"));
  absl::Status status;
  for (int i = 0; status.ok(); ++i) {
    std::string bridges = "mesh: 'large' ";
    for (int j = 0; j < 40; ++j) {
      absl::StrAppend(&bridges, "bridges { id: '", i, "-", j, "' label: '",
                      std::string(4000, 'x'), "' }");
    }
    status = stubs->Update(bridges).status();
  }
  ASSERT_THAT(status, FailsWith(absl::StatusCode::kResourceExhausted, "space"));
  EXPECT_TRUE(Shows("etcd_full 1"));
  // etcd counts its size once a batch, so it passes its quota by any amount.
  EXPECT_TRUE(Eventually(
      [&] { return ShowsNow(absl::StrCat("etcd_bytes ", EtcdBytes())); }));
  EXPECT_OK(Delete("a"));

  etcd.Kill(0);
  ASSERT_TRUE(Shows("lease_held 0"));
  etcd.Start(0);
  ASSERT_TRUE(Eventually([&] { return stubs->Get("b").ok(); }));
  EXPECT_OK(Delete("b"));

  Start();
  const Finished saved = Pontoon({"backup", backup});
  EXPECT_THAT(saved.out, ::testing::HasSubstr("Saved 3 meshes")) << saved.err;
  const auto full =
      FailsWith(absl::StatusCode::kResourceExhausted, "out of space");
  EXPECT_THAT(stubs->Update("mesh: 'kept' bridges { id: 'y' }"), full);
  EXPECT_THAT(stubs->Update("mesh: 'new'"), full);
  EXPECT_THAT(
      AgentStream(*stubs->agents, "hello { mesh: 'kept' bridge: 'x' }").End(),
      full);
  EXPECT_EQ(Pontoon({"mesh", "delete", "large"}).exit_code, 0);
  EXPECT_TRUE(absl::IsNotFound(stubs->Get("large").status()));

  etcd.Control({"compact", "--physical", absl::StrCat(EtcdRevision())});
  etcd.Control({"defrag"});
  etcd.Control({"alarm", "disarm"});
  EXPECT_TRUE(Eventually(
      [&] { return stubs->Update("mesh: 'kept' bridges { id: 'y' }").ok(); }));
  EXPECT_EQ(stubs->Get("kept").value().bridges_size(), 2);
  EXPECT_TRUE(Shows("etcd_full 0"));
}

}  // namespace
}  // namespace pontoon::test
