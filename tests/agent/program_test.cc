// The program itself, as far as it goes without privileges: dry runs on the
// loopback interface. tests/netns has the rest.
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>

#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "tests/support/process.h"
#include "tests/support/status.h"

namespace pontoon::agent {
namespace {

int FreeUdpPort() {
  const int udp = socket(AF_INET6, SOCK_DGRAM, 0);
  sockaddr_in6 address{.sin6_family = AF_INET6};
  socklen_t size = sizeof address;
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  const bool bound =
      bind(udp, generic, size) == 0 && getsockname(udp, generic, &size) == 0;
  close(udp);
  return bound ? ntohs(address.sin6_port) : 0;
}

TEST(AgentProgram, ADryRunPrintsTheChangesAndAnswersStatus) {
  const int port = FreeUdpPort();
  if (port == 0) GTEST_SKIP() << "this kernel has no IPv6";
  const test::Daemon service;
  const test::ScratchDir dir;
  const std::string config = dir.Write(
      "agent.conf", absl::StrCat("server = ", service.address(),
                                 "\nbridge = a\nhello_port = ", port,
                                 "\nmetrics_listen =\nstatus_socket = test-",
                                 getpid(), "\n[interface lo]\nnetwork = n\n"));
  const std::string mesh = dir.Write("mesh.json", R"({"type": "NetworkGraph",
      "nodes": [{"id": "b\u001b", "properties": {"prefixes": ["192.0.2.0/24"],
          "interfaces": [{"network": "n", "addresses": ["127.0.0.2"]}]}}],
      "links": [{"source": "a", "target": "b\u001b", "cost": 1,
                 "properties": {"network": "n"}}]})");
  ASSERT_EQ(test::RunProgram({test::Program("pontoon"), "--server",
                              service.address(), "import", mesh})
                .exit_code,
            0);
  const std::string program = test::Program("pontoon-agent");
  const std::vector<std::string> run = {program, "--dry-run", "-c", config};
  const std::vector<std::string> status = {program, "status", "-c", config};
  EXPECT_THAT(test::RunProgram(status).err, testing::HasSubstr("no agent"));

  test::Process agent(run);
  ASSERT_TRUE(test::Eventually([&] {
    return absl::StrContains(test::RunProgram(status).out, "192.0.2.0/24");
  })) << agent.err();
  EXPECT_THAT(
      agent.out(),
      testing::HasSubstr("add route 192.0.2.0/24 table 74047 via 127.0.0.2"));
  EXPECT_FALSE(absl::StrContains(test::RunProgram(status).out, '\x1b'));
  agent.Signal(SIGHUP);
  EXPECT_THAT(test::RunProgram(run).err, testing::HasSubstr("is running"));
  agent.Signal(SIGTERM);
  EXPECT_EQ(agent.Wait(), 0) << agent.err();
}

TEST(AgentProgram, SaysWhyItIsRefusedAndTakesUpANewCertificate) {
  const int port = FreeUdpPort();
  if (port == 0) GTEST_SKIP() << "this kernel has no IPv6";
  const test::ScratchDir dir;
  const auto issue = [&](const std::string& name,
                         std::vector<std::string> words) {
    words.insert(words.begin(),
                 {test::Program("pontoon"), "cert", "issue", name, "--ca",
                  dir.path() / "ca", "--out", dir.path() / name});
    return test::RunProgram(words).err;
  };
  issue("hub", {"--role", "server", "--host", "localhost"});
  const test::Daemon service({"--in-memory", "--tls", dir.path() / "hub"});
  // The first address is not the one in the server's certificate.
  const std::string named =
      absl::StrReplaceAll(service.address(), {{"127.0.0.1", "localhost"}});
  const std::string config = dir.Write(
      "agent.conf",
      absl::StrCat(
          "server = ", service.address(), ", ", named,
          "\ntls = a\nbridge = a\nprefixes = 192.0.2.0/24\nhello_port = ", port,
          "\nmetrics_listen =\nstatus_socket = test-", getpid(),
          "\n[interface lo]\nnetwork = n\n"));
  const std::string program = test::Program("pontoon-agent");
  const std::vector<std::string> run = {program, "--dry-run", "-c", config};
  const auto comes_to_say = [&](const std::string& text) {
    return test::Eventually([&] {
      return absl::StrContains(
          test::RunProgram({program, "status", "-c", config}).out, text);
    });
  };
  EXPECT_THAT(test::RunProgram(run).err, testing::HasSubstr("a/ca.crt"));

  ASSERT_EQ(issue("a", {"--role", "agent", "--mesh", "default"}), "");
  const test::Process agent(run);
  EXPECT_TRUE(comes_to_say("does not allow the prefix")) << agent.err();
  ASSERT_EQ(issue("a", {"--role", "agent", "--mesh", "default", "--prefix",
                        "192.0.0.0/16"}),
            "");
  EXPECT_TRUE(comes_to_say(": connected")) << agent.err();
  EXPECT_THAT(agent.err(),
              testing::HasSubstr("refuses this agent's certificate"));
}

TEST(AgentProgram, AStandaloneAgentOutlivesTheServicesRefusal) {
  if (FreeUdpPort() == 0) GTEST_SKIP() << "this kernel has no IPv6";
  const test::Daemon service;
  const test::ScratchDir dir;
  const std::string program = test::Program("pontoon-agent");
  const std::string key =
      dir.Write("mesh.key", test::RunProgram({program, "keygen"}).out);
  std::filesystem::permissions(key, std::filesystem::perms::all);
  const auto config = [&](const std::string& name) {
    return dir.Write(
        name,
        absl::StrCat("server = ", service.address(),
                     "\nstandalone = true\nkey_file = mesh.key\nbridge = a",
                     "\nhello_port = ", FreeUdpPort(),
                     "\nmetrics_listen =\nstatus_socket = ", name, getpid(),
                     "\n[interface lo]\nnetwork = n\n"));
  };
  const std::string first = config("first");
  const auto comes_to_say = [&](const std::string& text) {
    return test::Eventually([&] {
      return absl::StrContains(
          test::RunProgram({program, "status", "-c", first}).out, text);
    });
  };
  const test::Process agent({program, "--dry-run", "-c", first});
  ASSERT_TRUE(comes_to_say(": connected")) << agent.err();
  EXPECT_TRUE(comes_to_say("every user can read"));
  const test::Process twin({program, "--dry-run", "-c", config("second")});
  EXPECT_TRUE(comes_to_say("the service has refused this agent"))
      << agent.err();
}

TEST(AgentProgram, NamesTheFileThatIsWrong) {
  const test::ScratchDir dir;
  const std::string program = test::Program("pontoon-agent");
  for (const auto& [path, cause] : std::map<std::string, std::string>{
           {dir.Write("bad.conf", "\ncost = 1"), "bad.conf: line 2"},
           {dir.Write("keyed.conf",
                      "key_file = bad.conf\n[interface lo]\nnetwork = n"),
            "bad.conf: line 2: a key is"},
           {dir.path() / "absent.conf", "No such file"},
           {dir.path(), "Is a directory"}}) {
    const test::Finished done =
        test::RunProgram({program, "--dry-run", "-c", path});
    EXPECT_EQ(done.exit_code, 1);
    EXPECT_THAT(done.err, testing::HasSubstr(cause));
  }
}

}  // namespace
}  // namespace pontoon::agent
