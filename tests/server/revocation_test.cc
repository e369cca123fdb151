// Certificates that stop being good while their connections are open.
#include <filesystem>
#include <fstream>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "pontoon/client.h"
#include "tests/server/agent_stream.h"
#include "tests/server/secured.h"
#include "tests/support/process.h"

namespace pontoon::test {
namespace {

constexpr char kHealthCheck[] = "/grpc.health.v1.Health/Check";

auto IsUnauthenticated(const std::string& text) {
  return FailsWith(absl::StatusCode::kUnauthenticated, text);
}

// In one step, as the service may read the file at any moment.
void Install(const std::string& path, const std::string& text) {
  std::ofstream(path + ".new") << text;
  std::filesystem::rename(path + ".new", path);
}

class RevocationTest : public ::testing::Test {
 protected:
  void Start() {
    daemon.emplace(std::vector<std::string>{"--in-memory", "--tls", hub});
  }
  bool Logs(const std::string& text) {
    return Eventually([&] { return absl::StrContains(daemon->err(), text); });
  }
  void Revoke(const Certificates& by, const std::string& name,
              const std::string& directory) {
    ASSERT_OK(by.authority().Revoke(name));
    ASSERT_OK(by.authority().Publish(directory));
  }
  static bool HangsUp(const Stubs& stubs) {
    return stubs.channel->WaitForStateChange(
        GRPC_CHANNEL_READY,
        std::chrono::system_clock::now() + std::chrono::minutes(1));
  }

  Certificates first;
  const std::string first_ca = ReadFile(first.authority().certificate());
  const std::string hub = first.Server("hub");
  const std::string admin = first.Client("admin", {"pontoon:operator?mesh=*"});
  std::optional<Daemon> daemon;
};

TEST_F(RevocationTest, AChangeOfAuthorityShutsOutTheOldOneAndItsRevoked) {
  const Certificates second;
  const std::string second_ca = ReadFile(second.authority().certificate());
  const std::string pier =
      first.Client("pier", {"pontoon:agent?mesh=*&bridge=pier"});
  const std::string heir = second.Client("heir", {"pontoon:operator?mesh=*"});
  for (const std::string& each : {hub, admin, pier, heir})
    Install(each + "/ca.crt", first_ca + second_ca);
  Revoke(first, "pier", hub);
  Start();
  const Stubs old_operator(daemon->address(), admin);
  const Stubs old_agent(daemon->address(), pier);
  const auto attach = [&] {
    return Probe(old_agent.channel, "/pontoon.v1.AgentService/Attach",
                 Parse<v1::AttachRequest>("hello { bridge: 'pier' }")
                     .SerializeAsString());
  };
  ASSERT_THAT(attach(), IsUnauthenticated("revoked"));
  ASSERT_OK(old_operator.Update(""));
  const auto watch =
      Watch(old_operator.topologies, &Stubs::Topologies::WatchTopology, "");
  Next(watch);

  ASSERT_OK(
      second.authority().Issue({.name = "hub", .hosts = {"127.0.0.1"}}, hub));
  Install(hub + "/ca.crt", second_ca);
  ASSERT_TRUE(Logs("skipping a list"));
  ASSERT_THAT(ToAbsl(watch->Finish()),
              IsUnauthenticated("not from an authority"));
  EXPECT_FALSE(old_operator.Update("").ok());
  EXPECT_TRUE(HangsUp(old_operator));

  second.Client("other", {"pontoon:reader?mesh=*"});
  Revoke(second, "other", hub);
  EXPECT_FALSE(attach().ok());
  Start();
  EXPECT_TRUE(Logs("skipping a list"));
  EXPECT_OK(Stubs(daemon->address(), heir).Update(""));
}

TEST_F(RevocationTest, RevokingAnIntermediateAuthorityDeniesAllThatItIssued) {
  const ScratchDir dir;
  // Pontoon's own authorities allow no intermediates. Without a signer, it
  // makes a root.
  const auto make = [&](const std::string& name, const std::string& signer,
                        const std::string& extension) {
    const std::string out = dir.path() / name;
    std::vector<std::string> command = absl::StrSplit(
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc",
        ' ');
    command.insert(
        command.end(),
        {"-subj", "/CN=" + std::filesystem::path(name).filename().string(),
         "-keyout", out + ".key", "-out", out + ".crt", "-addext", extension});
    if (!signer.empty())
      command.insert(command.end(),
                     {"-CA", signer + ".crt", "-CAkey", signer + ".key"});
    const Finished run = RunProgram(command);
    EXPECT_EQ(run.exit_code, 0) << run.err;
    return out;
  };
  const std::filesystem::path root = dir.path() / "root";
  create_directories(root / "issued");
  const std::string signs = "keyUsage=keyCertSign,cRLSign";
  const std::string branch = make("branch", make("root/ca", "", signs), signs);
  const std::string leaf =
      make("tls", branch, "subjectAltName=URI:pontoon:operator?mesh=*");
  Install(hub + "/ca.crt", first_ca + ReadFile(root / "ca.crt"));
  Install(leaf + ".crt", ReadFile(leaf + ".crt") + ReadFile(branch + ".crt"));
  dir.Write("ca.crt", first_ca);
  Start();
  const Stubs stubs(daemon->address(), dir.path());
  ASSERT_OK(stubs.Update(""));

  const std::string pem = ReadFile(branch + ".crt");
  Install(root / "issued" / (access::Identity::FromPem(pem)->serial + ".crt"),
          pem);
  const auto by_root = authority::Authority::Open(root).value();
  ASSERT_OK(by_root.Revoke("branch"));
  ASSERT_OK(by_root.Publish(hub));
  absl::Status status;
  ASSERT_TRUE(
      Eventually([&] { return !(status = stubs.Update("").status()).ok(); }));
  EXPECT_THAT(status, IsUnauthenticated("\"branch\", which is revoked"));
}

TEST_F(RevocationTest, HealthAndReflectionRefuseARevokedCertificate) {
  const std::string reflection =
      "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";
  const std::string list_services = {"\x3a\x00", 2};
  Start();
  const Stubs early(daemon->address(), admin);
  ASSERT_OK(Probe(early.channel, kHealthCheck, ""));
  ASSERT_OK(Probe(early.channel, reflection, list_services));
  grpc::ClientContext context;
  const auto watch = server::OpenBlockingStream<grpc::ByteBuffer>(
      *early.channel, "/grpc.health.v1.Health/Watch", context);
  const grpc::Slice nothing;
  grpc::ByteBuffer message(&nothing, 1);
  watch->WriteLast(message, {});
  ASSERT_TRUE(watch->Read(&message));

  Revoke(first, "admin", hub);
  ASSERT_TRUE(HangsUp(early));
  EXPECT_FALSE(watch->Read(&message));
  EXPECT_THAT(Probe(Dial(daemon->address(), admin), kHealthCheck, ""),
              IsUnauthenticated("revoked"));
  EXPECT_THAT(Probe(Dial(daemon->address(), admin), reflection, list_services),
              IsUnauthenticated("revoked"));
}

TEST_F(RevocationTest, AClientLeavesAServerThatIsOnItsList) {
  Start();
  const Stubs unaware(daemon->address(),
                      first.Client("unaware", {"pontoon:operator?mesh=*"}));
  const auto client =
      client::Client::Create({.address = daemon->address(), .tls = admin})
          .value();
  std::atomic<int> revisions = 0;
  std::atomic<bool> left = false;
  const client::Watch watch = client.WatchTopology(
      [&](const auto&) { ++revisions; },
      [&](const client::Disconnection& end) {
        if (absl::StrContains(end.status.message(), "revoked")) left = true;
      });
  ASSERT_TRUE(Eventually([&] { return revisions == 1; }));

  Revoke(first, "hub", admin);
  ASSERT_OK(unaware.Update("bridges { id: 'a' }"));
  EXPECT_TRUE(Eventually([&] { return left || revisions > 1; }));
  EXPECT_EQ(revisions, 1);
  EXPECT_THAT(client.ListMeshes(),
              FailsWith(absl::StatusCode::kUnavailable,
                        "the server's TLS certificate is revoked"));
}

TEST_F(RevocationTest, AClientKeepsItsLastGoodList) {
  Start();
  const auto client =
      client::Client::Create({.address = daemon->address(), .tls = admin})
          .value();
  Install(admin + "/crl.pem", "");
  EXPECT_OK(client.ListMeshes());
  EXPECT_THAT(
      client::Client::Create({.address = daemon->address(), .tls = admin})
          .status(),
      IsInvalid("crl.pem"));
}

TEST_F(RevocationTest, FaultyFilesLeaveTheLastGoodOnesInForce) {
  const std::string spare = first.Server("spare");
  const std::string next_ca =
      ReadFile(Certificates().authority().certificate());
  Start();
  const auto faulty_becomes = [&](const std::string& value) {
    return Eventually([&] {
      return absl::StrContains(HttpGet(daemon->metrics_address(), "/metrics"),
                               "\npontoon_tls_files_faulty " + value);
    });
  };
  for (const auto& [file, text] :
       std::vector<std::pair<std::string, std::string>>{
           {"/tls.crt", ReadFile(spare + "/tls.crt")},
           {"/ca.crt", first_ca.substr(0, 200)},
           {"/ca.crt", next_ca + first_ca.substr(0, 200)}}) {
    const std::string good = ReadFile(hub + file);
    Install(hub + file, text);
    ASSERT_TRUE(faulty_becomes("1")) << file;
    EXPECT_OK(Stubs(daemon->address(), admin).Update(""));
    EXPECT_EQ(HttpGet(daemon->metrics_address(), "/readyz"), "ok\n");
    Install(hub + file, good);
    ASSERT_TRUE(faulty_becomes("0"));
  }
}

}  // namespace
}  // namespace pontoon::test
