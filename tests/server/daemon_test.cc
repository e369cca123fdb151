#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

#include <csignal>
#include <future>

#include "absl/strings/match.h"
#include "grpc/health/v1/health.pb.h"
#include "grpcpp/generic/generic_stub.h"
#include "server/os/memory.h"
#include "tests/server/agent_stream.h"
#include "tests/server/secured.h"
#include "tests/support/process.h"

namespace pontoon::test {
namespace {

using ::testing::HasSubstr;
using Topologies = v1::TopologyService::Stub;

// One request and its first reply, as bytes, for services that we have no stub
// of.
std::string Exchange(const std::shared_ptr<grpc::Channel>& channel,
                     const std::string& method, const std::string& request) {
  grpc::ClientContext context;
  const grpc::Slice slice(request);
  const grpc::ByteBuffer sent(&slice, 1);
  grpc::ByteBuffer received;
  std::promise<grpc::Status> done;
  grpc::GenericStub stub(channel);
  stub.UnaryCall(&context, method, {}, &sent, &received,
                 [&](const grpc::Status& status) { done.set_value(status); });
  EXPECT_OK(ToAbsl(done.get_future().get()));
  grpc::Slice whole;
  EXPECT_OK(ToAbsl(received.DumpToSingleSlice(&whole)));
  return {whole.begin(), whole.end()};
}

TEST(Daemon, ServesHealthAndReflection) {
  const Daemon daemon;
  const auto channel = Dial(daemon.address());
  grpc::health::v1::HealthCheckResponse health;
  ASSERT_TRUE(health.ParseFromString(
      Exchange(channel, "/grpc.health.v1.Health/Check", "")));
  EXPECT_EQ(health.status(), health.SERVING);

  const std::string list_services = "\x3a\x01*";  // Field 7 of the request.
  const std::string services = Exchange(
      channel, "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
      list_services);
  EXPECT_THAT(services, HasSubstr("pontoon.v1.AgentService"));
  EXPECT_THAT(services, HasSubstr("grpc.health.v1.Health"));
}

TEST(Daemon, EndsItsStreamsOnSigtermAndRevisionsRiseAfterARestart) {
  Daemon daemon;
  const auto topologies = v1::TopologyService::NewStub(Dial(daemon.address()));
  const auto agents = v1::AgentService::NewStub(Dial(daemon.address()));
  const auto watch =
      Watch(topologies, &Topologies::WatchTopology, "mesh: 'other'");
  Next(watch);
  AgentStream agent(*agents, "hello { bridge: 'a' }");
  const uint64_t revision = agent.Next().revision();
  daemon.Signal(SIGTERM);
  const auto stopping = FailsWith(absl::StatusCode::kUnavailable, "stopping");
  EXPECT_THAT(agent.End(), stopping);
  EXPECT_THAT(ToAbsl(watch->Finish()), stopping);
  EXPECT_EQ(daemon.Wait(), 0) << daemon.err();

  const Daemon again;
  EXPECT_GT(Call(v1::TopologyService::NewStub(Dial(again.address())),
                 &Topologies::UpdateTopology, "")
                ->revision(),
            revision);
}

TEST(Daemon, HoldsALossyLinkAndSaysWhyUnlessToldNotTo) {
  for (const bool holds : {true, false}) {
    const Daemon daemon(
        {"--in-memory", holds ? "--hold-loss=0.2" : "--no-holds"});
    const Stubs stubs(daemon.address());
    ASSERT_OK(stubs.Update(LinksText({{"a", "c"}, {"c", "b"}}) +
                           "links { source: 'b' target: 'a' }"));
    AgentStream agent(*stubs.agents, R"(hello { bridge: 'a' report { links {
        source: 'a' target: 'b' loss: 0.3 multicast_loss: 0.6 } } })");
    const auto pontoon = [&](std::vector<std::string> words) {
      words.insert(words.begin(),
                   {Program("pontoon"), "--server", daemon.address()});
      return RunProgram(words).out;
    };
    ASSERT_TRUE(Eventually([&] {
      return pontoon({"link", "list", "a", "b"})
                 .find(holds ? "30%   held: lossy" : "30%   up") !=
             std::string::npos;
    }));
    EXPECT_THAT(pontoon({"link", "list", "a", "b", "--json"}),
                HasSubstr(R"("multicast_loss":0.6)"));
    EXPECT_THAT(pontoon({"route", "a", "b"}),
                HasSubstr(holds ? "2 hops" : "1 hop"));
    EXPECT_THAT(pontoon({"route", "a", "b", "--avoid", "c"}),
                HasSubstr("1 hop"));
  }
}

TEST(Daemon, ReadsItsSettingsHoweverTheyWereSaved) {
  const ScratchDir dir;
  for (const std::string text :
       {"\xEF\xBB\xBFin-memory = true\r\nlog-format = \"json\"\r\n",
        "in-memory = true\rlog-format = \"json\""}) {
    EXPECT_THAT(Daemon({"--config", dir.Write("pontoond.toml", text)}).err(),
                HasSubstr(R"("message":"listening)"));
  }
  const std::string wide =
      dir.Write("pontoond.toml", std::string("\xFF\xFEt\0l\0s\0", 8));
  EXPECT_THAT(RunProgram({Program("pontoond"), "--config", wide, "--listen",
                          "127.0.0.1:0"})
                  .err,
              HasSubstr("UTF-16"));
}

TEST(Daemon, ReadsAllOfTomlAndValuesWithoutQuotes) {
  const ScratchDir dir;
  for (const char* text :
       {"in-memory = true\nmax-bridges\xC2\xA0= 0x0_1",
        "in-memory = true\nmax-bridges = 0x0_1 # one\njitter = "
        "1e-1\nsticky-prefixes = [\n'::/0',\n]",
        "in-memory = true\nmax-bridges = 1\nhold-time = 30s\nsticky-prefixes = "
        "none"}) {
    const Daemon daemon({"--config", dir.Write("pontoond.toml", text)});
    EXPECT_OK(Stubs(daemon.address()).Update("bridges { id: 'a' }"));
    EXPECT_TRUE(absl::IsResourceExhausted(
        Stubs(daemon.address()).Update("bridges { id: 'b' }").status()));
  }
}

TEST(Daemon, NamesTheFileTheLineAndTheSettingAtFault) {
  const ScratchDir dir;
  for (
      const auto& [text, cause] :
      {std::pair(
           "max_bridges = 5000",
           R"(there is no setting "max_bridges"; did you mean "max-bridges"?)"),
       {"[limits]\nmax-flows = 1", R"(there is no setting "limits")"},
       {"max-bridges = -1", R"(--max-bridges: "-1" is not a number above 0)"},
       {"hold-time = soon", "--hold-time"},
       {"sticky-prefixes = '10.0.0.1/8'", "--sticky-prefixes"}}) {
    const std::string file = dir.Write(
        "pontoond.toml", absl::StrCat("# Ours.\r\nin-memory = true\r\n", text));
    const Finished run = RunProgram(
        {Program("pontoond"), "--config", file, "--listen", "127.0.0.1:0"});
    EXPECT_EQ(run.exit_code, 1);
    EXPECT_THAT(run.err, HasSubstr(file + ": line 3: " + cause));
  }
  EXPECT_EQ(RunProgram({Program("pontoond"), "--no-such-flag"}).exit_code, 1);
  EXPECT_EQ(RunProgram({Program("pontoond"), "--help"}).exit_code, 0);
}

TEST(Daemon, GoesOnAfterSighup) {
  Daemon daemon;
  daemon.Signal(SIGHUP);
  ASSERT_TRUE(Eventually([&] {
    return absl::StrContains(daemon.err(), "SIGHUP") || !daemon.Running();
  }));
  EXPECT_OK(Stubs(daemon.address()).Update("bridges { id: 'a' }"));
}

TEST(Daemon, AnswersProbesBesideIdleConnections) {
  const Daemon daemon;
  const std::string& address = daemon.metrics_address();
  const sockaddr_in peer{
      AF_INET,
      htons(std::stoi(address.substr(address.find(':') + 1))),
      {htonl(INADDR_LOOPBACK)}};
  std::vector<int> idle(60);
  for (int& each : idle) {
    each = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    ASSERT_EQ(
        connect(each, reinterpret_cast<const sockaddr*>(&peer), sizeof peer),
        0);
  }
  EXPECT_EQ(HttpGet(address, "/readyz"), "ok\n");
  // So the probe did not wait for any of them to time out.
  for (const int each : idle) {
    char byte = 0;
    EXPECT_EQ(recv(each, &byte, 1, MSG_DONTWAIT), -1);
    close(each);
  }
}

TEST(Daemon, ServesMetricsOverIpv6) {
  if (!absl::StrContains(ReadFile("/proc/net/if_inet6"), " lo"))
    GTEST_SKIP() << "there is no ::1";
  Process daemon({Program("pontoond"), "--in-memory", "--listen", "[::1]:0",
                  "--metrics-listen", "[::1]:0"});
  ASSERT_TRUE(Eventually([&] {
    return absl::StrContains(daemon.err(), "listening") || !daemon.Running();
  }));
  const std::string log = daemon.err();
  const size_t start = log.find("http://[::1]:");
  ASSERT_NE(start, std::string::npos) << log;
  EXPECT_THAT(RunProgram({"curl", "-sSg", "--noproxy", "*",
                          log.substr(start, log.find('\n', start) - start)})
                  .out,
              HasSubstr("pontoon_"));
}

TEST(Host, FindsTheMemoryLimitOfEitherVersionOfControlGroups) {
  const ScratchDir root;
  const auto put = [&](const std::string& file, const std::string& text) {
    create_directories((root.path() / file).parent_path());
    root.Write(file, text);
  };
  EXPECT_EQ(server::ControlGroupMemoryBytes(root.path()), SIZE_MAX);
  put("proc/self/cgroup",
      "5:cpu,cpuacct:/pod\n4:memory:/pod/ours\n0::/slice/ours\n");
  put("sys/fs/cgroup/slice/ours/memory.max", "max\n");
  put("sys/fs/cgroup/slice/memory.max", "900\n");
  EXPECT_EQ(server::ControlGroupMemoryBytes(root.path()), 900);
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "800\n");
  EXPECT_EQ(server::ControlGroupMemoryBytes(root.path()), 800);
  put("sys/fs/cgroup/memory/pod/ours/memory.limit_in_bytes", "700\n");
  EXPECT_EQ(server::ControlGroupMemoryBytes(root.path()), 700);
}

TEST(Daemon, RefusesAnAddressThatIsTakenOrIncomplete) {
  const Daemon first;
  const auto start = [](const std::string& listen, const std::string& metrics) {
    const Finished run =
        RunProgram({Program("pontoond"), "--in-memory", "--listen", listen,
                    "--metrics-listen", metrics});
    EXPECT_EQ(run.exit_code, 1);
    return run.err;
  };
  EXPECT_THAT(start(first.address(), ""), HasSubstr("cannot listen on"));
  EXPECT_THAT(start("127.0.0.1:0", first.metrics_address()),
              HasSubstr("cannot serve metrics"));
  EXPECT_THAT(start("127.0.0.1:0", "7461"), HasSubstr("HOST:PORT"));
}

}  // namespace
}  // namespace pontoon::test
