#include <sys/resource.h>

#include <csignal>

#include "server/storage/image.h"
#include "tests/server/agent_stream.h"
#include "tests/server/write_load.h"
#include "tests/support/process.h"

namespace pontoon::test {
namespace {

using absl::StatusCode;
using ::testing::HasSubstr;

class DurabilityTest : public ::testing::Test {
 protected:
  DurabilityTest() { Restart(); }

  // With SIGKILL.
  void Restart(std::vector<std::string> flags = {}) {
    daemon.reset();
    // These tests' agents confirm no flow.
    flags.insert(flags.end(), {"--data-dir", dir.path() / "data",
                               "--flow-answer-time", "10m"});
    daemon.emplace(flags);
    stubs.emplace(daemon->address());
  }
  v1::FlowState FlowNow() {
    return Call(stubs->flows, &Stubs::Flows::ListFlows, "")->states(0);
  }
  absl::Status Create(const std::string& flow) {
    return Call(stubs->flows, &Stubs::Flows::CreateFlow, "flow {" + flow + "}")
        .status();
  }

  ScratchDir dir;
  std::optional<Daemon> daemon;
  std::optional<Stubs> stubs;
};

TEST_F(DurabilityTest, NothingAcknowledgedIsLostToRepeatedKills) {
  WriteLoad load;
  Random random(1);
  for (int round = 0; round < 12; ++round) {
    load.Start({daemon->address(), daemon->address()}, {"one", "two"});
    ASSERT_TRUE(load.Advances("one", random.Between(1, 80)));
    daemon->Signal(SIGKILL);
    load.Stop();
    Restart();
  }
  load.ExpectNothingLost(*stubs);
}

TEST_F(DurabilityTest, AFullDiskFailsTheWriteAndAllElseGoesOn) {
  ASSERT_OK(stubs->Update(LinksText({{"a", "b"}})));
  rlimit limit = {256 << 10, RLIM_INFINITY};
  ASSERT_EQ(prlimit(daemon->pid(), RLIMIT_FSIZE, &limit, nullptr), 0);
  size_t stored = 2;
  const auto write = [&] {
    return stubs->Update(absl::StrCat("bridges { id: 'x", stored, "' label: '",
                                      std::string(4000, 'x'), "' }"));
  };
  while (stored < 1000 && write().ok()) ++stored;
  EXPECT_THAT(write(),
              FailsWith(StatusCode::kResourceExhausted, "cannot be stored"));
  EXPECT_EQ(stubs->Get()->bridges_size(), stored);
  EXPECT_GT(
      AgentStream(*stubs->agents, "hello { bridge: 'a' }").Next().routes_size(),
      0);

  limit.rlim_cur = RLIM_INFINITY;
  ASSERT_EQ(prlimit(daemon->pid(), RLIMIT_FSIZE, &limit, nullptr), 0);
  ASSERT_OK(write());
  Restart();
  EXPECT_EQ(stubs->Get()->bridges_size(), stored + 1);
}

TEST_F(DurabilityTest, ASecondServiceIsRefusedTheDirectory) {
  const Finished second =
      RunProgram({Program("pontoond"), "--data-dir", dir.path() / "data",
                  "--listen", "127.0.0.1:0", "--metrics-listen", ""});
  EXPECT_EQ(second.exit_code, 1);
  EXPECT_THAT(second.err, HasSubstr("pontoon.db: it is in use"));
  EXPECT_OK(stubs->Update(""));
}

TEST_F(DurabilityTest, ReportsAndDeletedMeshesDoNotComeBack) {
  ASSERT_OK(stubs->Update("mesh: 'empty'"));
  ASSERT_OK(stubs->Update("mesh: 'gone' bridges { id: 'a' }"));
  ASSERT_OK(
      Call(stubs->topologies, &Stubs::Topologies::DeleteMesh, "mesh: 'gone'"));
  AgentStream(*stubs->agents, "hello { bridge: 'a' }").Next();
  Restart();
  const auto list = Call(stubs->topologies, &Stubs::Topologies::ListMeshes, "");
  ASSERT_EQ(list->meshes_size(), 1);
  EXPECT_EQ(list->meshes(0).name(), "empty");
}

TEST_F(DurabilityTest, CoordinatesAndTheDrainOfAReportedBridgeAreKept) {
  AgentStream(*stubs->agents, "hello { bridge: 'a' }").Next();
  ASSERT_OK(stubs->Update(
      "bridges { id: 'b' coordinates { latitude: -1.5 longitude: 2 } } "
      "edited_bridges { bridge: 'a' drained: true }"));
  Restart();
  ASSERT_OK(stubs->Restore("copy", stubs->Export().value()));
  for (const char* mesh : {"", "copy"}) {
    EXPECT_TRUE(stubs->Get(mesh)->bridges(0).drained());
    EXPECT_EQ(stubs->Get(mesh)->bridges(1).coordinates().latitude(), -1.5);
  }
}

// A fresh search would find the direct link, which came later.
TEST_F(DurabilityTest, AFlowKeepsItsPathAndItsReservation) {
  ASSERT_OK(stubs->Update(LinksText({{"a", "m", 10}, {"m", "b", 10}})));
  ASSERT_OK(
      Create("id: 'f' query { source: 'a' target: 'b' } rate_bps: 6000000 "
             "reserve: true"));
  // Of this, 6 Mbit/s are the flow's own.
  ASSERT_OK(
      stubs->Update("links { source: 'a' target: 'm' bandwidth_bps: 10000000 "
                    "used_bps: 7000000 }"));
  ASSERT_OK(stubs->Update(LinksText({{"a", "b", 100}})));
  const v1::FlowState before = FlowNow();
  ASSERT_EQ(before.route().bandwidth_bps(), 9'000'000U);
  Restart();
  EXPECT_EQ(FlowNow().DebugString(), before.DebugString());
  EXPECT_THAT(Create("id: 'g' query { source: 'm' target: 'b' preference { "
                     "constraints { max_hops: 1 } } }"
                     "rate_bps: 5000000 reserve: true"),
              FailsWith(StatusCode::kResourceExhausted, "cannot be reserved"));
}

class ReturningAgentsTest : public DurabilityTest {
 protected:
  static std::string AttachHello(const std::string& bridge,
                                 const std::vector<std::string>& neighbours,
                                 const std::string& more = "") {
    std::string links;
    for (const std::string& each : neighbours) {
      absl::StrAppend(&links, "links { source: '", bridge, "' target: '", each,
                      "' bandwidth_bps: 100000000 }");
    }
    return absl::StrCat("hello { bridge: '", bridge, "' ", more,
                        " report { complete: true ", links, "} }");
  }
  void Attach(const std::string& bridge,
              const std::vector<std::string>& neighbours) {
    snapshot =
        AgentStream(*stubs->agents, AttachHello(bridge, neighbours)).Next();
  }

  void SetUp() override {
    Attach("a", {"m"});
    Attach("m", {"a", "b"});
    Attach("b", {"m"});
    ASSERT_OK(
        Create("id: 'f' query { source: 'a' target: 'b' } rate_bps: 80000000 "
               "reserve: true"));
  }

  v1::AttachResponse snapshot;
};

TEST_F(ReturningAgentsTest, AFlowsPathWaitsForThemAndStaysInTheirSnapshots) {
  Restart({"--settling-time", "10m"});
  Attach("b", {"a", "m"});
  Attach("a", {"b", "m"});
  ASSERT_EQ(snapshot.flows_size(), 1);
  EXPECT_EQ(snapshot.flows(0).next_hop().bridge(), "m");
  Attach("m", {"a", "b"});
  EXPECT_EQ(Via(FlowNow().route()), "a m b");
  EXPECT_EQ(FlowNow().moves(), 0U);
}

TEST_F(ReturningAgentsTest,
       AFlowMovesAtOnceWhenAHopIsKnownToBeGoneAndThatIsStored) {
  Restart({"--settling-time", "10m"});
  Attach("b", {"a"});
  Attach("a", {"b", "m"});
  Attach("m", {"a"});
  EXPECT_EQ(Via(FlowNow().route()), "a b");
  ASSERT_OK(stubs->Update(
      "mesh: 'default'"));  // The writer is past storing the move.
  Restart({"--settling-time", "10m"});
  EXPECT_EQ(Via(FlowNow().route()), "a b");
  EXPECT_EQ(FlowNow().reason(), v1::MOVE_REASON_LINK_DOWN);
}

TEST_F(ReturningAgentsTest, AFlowGivesUpItsPathIfTheyStayAway) {
  Restart({"--settling-time", "1ms"});
  EXPECT_TRUE(Eventually(
      [&] { return FlowNow().route().outcome() == v1::OUTCOME_UNREACHABLE; }));
}

TEST_F(ReturningAgentsTest, AFlowIsNotJudgedByAnOperatorsRoughFigures) {
  ASSERT_OK(stubs->Update(
      LinksText({{"a", "m", 1}, {"m", "b", 1}, {"a", "b", 1000}})));
  Restart({"--settling-time", "10m"});
  Attach("a", {"m"});
  Attach("m", {"a", "b"});
  Attach("b", {"m"});
  EXPECT_EQ(Via(FlowNow().route()), "a m b");
  EXPECT_EQ(FlowNow().moves(), 0U);
  EXPECT_EQ(FlowNow().route().bandwidth_bps(), 100'000'000U);
}

TEST_F(ReturningAgentsTest, AFlowKeepsItsRoomWhileOneIsMissing) {
  Restart({"--settling-time", "10m"});
  Attach("a", {"m"});
  Attach("m", {"a", "b"});
  EXPECT_THAT(Create("id: 'g' query { source: 'a' target: 'm' } rate_bps: "
                     "30000000 reserve: true"),
              FailsWith(StatusCode::kResourceExhausted, "cannot be reserved"));
  EXPECT_OK(
      Create("id: 'g' query { source: 'a' target: 'm' } rate_bps: 20000000 "
             "reserve: true"));
}

// No agent reports a link to "far", and "stray" never had an agent.
TEST_F(ReturningAgentsTest, SnapshotsWaitForExactlyThoseThatWereThere) {
  const std::string far =
      "hello { bridge: 'far' report { bridge { id: 'far' prefixes: "
      "'10.2.0.0/24' } } }";
  AgentStream(*stubs->agents, far).Next();
  ASSERT_OK(stubs->Update(LinksText({{"b", "far"}})));
  for (int life = 0; life < 2; ++life) {
    Restart({"--settling-time", "10m"});
    AgentStream first(*stubs->agents,
                      AttachHello("a", {"m", "stray"}, "holds_routes: true"));
    ASSERT_TRUE(Eventually([&] {
      return Call(stubs->agents, &v1::AgentService::Stub::ListAgents, "")
                 ->agents_size() == 1;
    }));
    Attach("m", {"a", "b"});
    Attach("b", {"m"});
    ASSERT_OK(stubs->Update(""));
    if (life == 0) continue;  // Who is awaited must outlive a second crash.
    AgentStream(*stubs->agents, far).Next();
    const v1::AttachResponse held_back = first.Next();
    ASSERT_EQ(held_back.bridge_prefixes_size(), 1);
    EXPECT_EQ(held_back.bridge_prefixes(0).bridge(), "far");
  }
}

TEST_F(DurabilityTest, NoImageCanUseUpTheRevisions) {
  ASSERT_OK(stubs->Update(""));
  server::RowChanges changes;
  server::Rows rows;
  ASSERT_OK(server::ApplyImage(stubs->Export().value(), rows));
  changes.rows.insert(rows.begin(), rows.end());
  const uint64_t near = stubs->Get()->revision() + 1'000'000'000;
  EXPECT_EQ(stubs->Restore("near", server::EncodeImage(changes, near)).value(),
            near + 1);
  EXPECT_LT(stubs->Restore("far", server::EncodeImage(changes, UINT64_MAX - 1))
                .value(),
            near + 100);
}

TEST_F(DurabilityTest, AnImageMovesAMeshWholeAndOverwritesNothingUnasked) {
  ASSERT_OK(stubs->Update(LinksText({{"a", "b"}})));
  ASSERT_OK(Create("id: 'f' query { source: 'a' target: 'b' }"));
  const std::string image = stubs->Export().value();
  const uint64_t exported = stubs->Get()->revision();

  ASSERT_OK(stubs->Update("mesh: 'copy' bridges { id: 'old' }"));
  AgentStream(*stubs->agents, "hello { mesh: 'copy' bridge: 'reported' }")
      .Next();
  EXPECT_THAT(stubs->Restore("copy", image),
              FailsWith(StatusCode::kAlreadyExists, "copy"));
  EXPECT_THAT(stubs->Restore("copy", image.substr(0, image.size() - 1), true),
              IsInvalid("damaged"));
  EXPECT_THAT(stubs->Restore("copy", "", true), IsInvalid("damaged"));
  EXPECT_EQ(stubs->Get("copy")->bridges(0).id(), "old");
  EXPECT_GT(stubs->Restore("copy", image, true).value(), exported);
  EXPECT_EQ(stubs->Get("copy")->bridges_size(), 3);
  Restart();
  EXPECT_EQ(stubs->Get("copy")->bridges_size(), 2);
  EXPECT_EQ(Via(Call(stubs->flows, &Stubs::Flows::ListFlows, "mesh: 'copy'")
                    ->states(0)
                    .route()),
            "a b");
}

}  // namespace
}  // namespace pontoon::test
