#include <csignal>
#include <filesystem>
#include <map>

#include "absl/strings/str_split.h"
#include "nlohmann/json.hpp"
#include "tests/server/agent_stream.h"
#include "tests/server/secured.h"
#include "tests/support/process.h"

namespace pontoon::test {
namespace {

using absl::StatusCode;
using google::protobuf::MethodDescriptor;
using ::testing::HasSubstr;

// From the .proto files themselves, so that a new one is not overlooked.
std::vector<const MethodDescriptor*> EveryMethod() {
  std::vector<const MethodDescriptor*> all;
  for (const auto& entry :
       std::filesystem::directory_iterator(SourceDir() / "proto/pontoon/v1")) {
    const auto* file =
        google::protobuf::DescriptorPool::generated_pool()->FindFileByName(
            "pontoon/v1/" + entry.path().filename().string());
    PONTOON_CHECK(file != nullptr);
    for (int i = 0; i < file->service_count(); ++i) {
      for (int j = 0; j < file->service(i)->method_count(); ++j)
        all.push_back(file->service(i)->method(j));
    }
  }
  return all;
}

// A first message for the mesh, which leaves the service nothing to wait for.
std::string RequestFor(const MethodDescriptor& method,
                       const std::string& mesh) {
  const google::protobuf::Descriptor& type = *method.input_type();
  std::string text;
  if (type.FindFieldByName("hello") != nullptr)
    text = "hello { bridge: 'pier' mesh: '" + mesh + "' }";
  if (type.FindFieldByName("mesh") != nullptr) text = "mesh: '" + mesh + "'";
  if (type.FindFieldByName("last") != nullptr) text += " last: true";
  const std::unique_ptr<google::protobuf::Message> request(
      google::protobuf::MessageFactory::generated_factory()
          ->GetPrototype(&type)
          ->New());
  PONTOON_CHECK(
      google::protobuf::TextFormat::ParseFromString(text, request.get()));
  return request->SerializeAsString();
}

class AccessTest : public ::testing::Test {
 protected:
  Stubs As(const std::string& name, const std::vector<std::string>& grants) {
    return Stubs(daemon.address(), certificates.Client(name, grants));
  }
  static absl::Status List(const Stubs& stubs) {
    return Call(stubs.topologies, &Stubs::Topologies::ListMeshes, "").status();
  }

  Certificates certificates;
  std::string server_tls = certificates.Server("server");
  Daemon daemon{{"--in-memory", "--tls", server_tls, "--log-format", "json"}};
};

TEST_F(AccessTest, EveryMethodAdmitsOnlyItsRolesAndOnlyInTheirMesh) {
  // A method that is in neither list is expected to admit nobody.
  const std::set<std::string> reads = {
      "ComputeRoute", "GetBackbone",        "GetRelaySets", "GetRouteTable",
      "GetTopology",  "ListAgents",         "ListFlows",    "ListMeshes",
      "ListSources",  "ListTrafficClasses", "WatchFlow",    "WatchRoute",
      "WatchTopology"};
  std::set<std::string> operations = {
      "CreateFlow",  "DeleteFlow",      "DeleteMesh",    "DeleteTrafficClass",
      "ExportMesh",  "ImportTopology",  "RemoveSource",  "ReoptimizeFlow",
      "RestoreMesh", "SetTrafficClass", "UpdateTopology"};
  operations.insert(reads.begin(), reads.end());
  const std::map<std::string, std::set<std::string>> allowed = {
      {"pontoon:reader?mesh=town", reads},
      {"pontoon:operator?mesh=town", operations},
      {"pontoon:agent?mesh=town&bridge=pier", {"Attach"}},
      {"pontoon:instance", {}}};
  ASSERT_GE(EveryMethod().size(), operations.size() + 1);
  for (const auto& [grant, methods] : allowed) {
    const auto channel =
        Dial(daemon.address(), certificates.Server("caller", {grant}));
    for (const MethodDescriptor* method : EveryMethod()) {
      for (const std::string mesh : {"town", "other", ""}) {
        const absl::Status status =
            Probe(channel,
                  "/" + method->service()->full_name() + "/" + method->name(),
                  RequestFor(*method, mesh));
        const bool admitted = status.ok() || absl::IsNotFound(status) ||
                              absl::IsInvalidArgument(status);
        EXPECT_EQ(admitted,
                  methods.contains(method->name()) &&
                      (mesh == "town" || method->name() == "ListMeshes"))
            << grant << " calls " << method->name() << " in '" << mesh
            << "': " << status;
        EXPECT_TRUE(admitted || absl::IsPermissionDenied(status)) << status;
      }
    }
  }
}

TEST_F(AccessTest, OnlyACertificateOfOurAuthorityGetsIn) {
  EXPECT_TRUE(absl::IsUnavailable(List(Stubs(daemon.address()))));
  const Certificates others;
  const std::string stranger =
      others.Client("stranger", {"pontoon:operator?mesh=*"});
  std::filesystem::copy_file(server_tls + "/ca.crt", stranger + "/ca.crt",
                             std::filesystem::copy_options::overwrite_existing);
  EXPECT_TRUE(absl::IsUnavailable(List(Stubs(daemon.address(), stranger))));
  std::filesystem::resize_file(stranger + "/tls.crt", 0);
  std::filesystem::resize_file(stranger + "/tls.key", 0);
  EXPECT_TRUE(absl::IsUnavailable(List(Stubs(daemon.address(), stranger))));
  EXPECT_OK(List(As("ours", {"pontoon:reader?mesh=*"})));
}

TEST_F(AccessTest, AReaderIsShownOnlyItsMeshes) {
  const Stubs admin = As("admin", {"pontoon:operator?mesh=*"});
  ASSERT_OK(admin.Update("mesh: 'town'"));
  ASSERT_OK(admin.Update("mesh: 'secret'"));
  const auto list = Call(As("guest", {"pontoon:reader?mesh=town"}).topologies,
                         &Stubs::Topologies::ListMeshes, "");
  ASSERT_EQ(list->meshes_size(), 1);
  EXPECT_EQ(list->meshes(0).name(), "town");
}

TEST_F(AccessTest, AnAgentSpeaksOnlyForItsBridgeItsLinksAndItsPrefixes) {
  const Stubs pier =
      As("pier", {"pontoon:agent?mesh=default&bridge=pier&prefix=10.1.0.0/16"});
  const auto denied = [](const std::string& why) {
    return FailsWith(StatusCode::kPermissionDenied, why);
  };
  EXPECT_THAT(AgentStream(*pier.agents, "hello { bridge: 'mill' }").End(),
              denied("\"mill\""));
  EXPECT_THAT(AgentStream(*pier.agents,
                          "hello { bridge: 'pier' report { bridge { id: 'pier' "
                          "prefixes: '10.0.0.0/8' } } }")
                  .End(),
              denied("10.0.0.0/8"));
  const auto after = [&](const std::string& report) {
    AgentStream agent(*pier.agents,
                      "hello { bridge: 'pier' report { bridge { id: 'pier' "
                      "prefixes: '10.1.2.0/24' } } }");
    agent.Next();
    agent.Say("report {" + report + "}");
    return agent.End();
  };
  EXPECT_THAT(after("bridge { id: 'pier' prefixes: '0.0.0.0/0' }"),
              denied("0.0.0.0/0"));
  EXPECT_THAT(after("bridge { id: 'mill' }"), IsInvalid("the agent's bridge"));
  EXPECT_THAT(after("links { source: 'mill' target: 'pier' }"),
              IsInvalid("mill"));
  EXPECT_THAT(after("lost_links { source: 'mill' target: 'pier' }"),
              IsInvalid("mill"));
  const auto held = As("guest", {"pontoon:reader?mesh=*"}).Get();
  ASSERT_EQ(held->bridges_size(), 1);
  EXPECT_THAT(held->bridges(0).prefixes(),
              ::testing::ElementsAre("10.1.2.0/24"));
}

TEST_F(AccessTest, ARevokedCertificateLosesItsOpenStreamsAndStaysDenied) {
  const Stubs lost = As("lost", {"pontoon:reader?mesh=*"});
  const auto watch =
      Watch(lost.topologies, &Stubs::Topologies::WatchTopology, "");
  Next(watch);
  ASSERT_OK(certificates.authority().Revoke("lost"));
  ASSERT_OK(certificates.authority().Publish(server_tls));
  const auto revoked = FailsWith(StatusCode::kUnauthenticated, "revoked");
  EXPECT_THAT(ToAbsl(watch->Finish()), revoked);
  std::filesystem::remove(server_tls + "/crl.pem");
  ASSERT_TRUE(Eventually(
      [&] { return daemon.err().find("crl.pem") != std::string::npos; }));
  // The service hangs up at about this time.
  absl::Status status;
  ASSERT_TRUE(
      Eventually([&] { return !absl::IsUnavailable(status = List(lost)); }));
  EXPECT_THAT(status, revoked);
  EXPECT_OK(List(As("lost", {"pontoon:reader?mesh=*"})));
}

TEST_F(AccessTest, AStreamEndsWithItsCertificate) {
  const Stubs brief(daemon.address(),
                    certificates.Client("brief", {"pontoon:reader?mesh=*"},
                                        std::chrono::seconds(4)));
  const auto watch =
      Watch(brief.topologies, &Stubs::Topologies::WatchTopology, "");
  Next(watch);
  EXPECT_THAT(ToAbsl(watch->Finish()),
              FailsWith(StatusCode::kUnauthenticated, "expired"));
}

TEST_F(AccessTest, ANewAuthorityAndCertificateTakeEffectWithoutARestart) {
  const Stubs early = As("early", {"pontoon:reader?mesh=*"});
  ASSERT_OK(List(early));
  const Certificates next;
  const std::string fresh = next.Server("server");
  const auto install = [&](const std::string& file) {
    std::filesystem::rename(fresh + file, server_tls + file);
  };
  // Caught halfway, it complains and carries on.
  install("/tls.key");
  ASSERT_TRUE(Eventually([&] {
    return daemon.err().find("is not the key") != std::string::npos;
  }));
  install("/tls.crt");
  install("/ca.crt");
  const std::string late = next.Client("late", {"pontoon:reader?mesh=*"});
  EXPECT_TRUE(
      Eventually([&] { return List(Stubs(daemon.address(), late)).ok(); }));
  EXPECT_FALSE(List(early).ok());
  EXPECT_THAT(HttpGet(daemon.metrics_address(), "/metrics"),
              HasSubstr("\npontoon_tls_certificate_expiry_timestamp_seconds "));
}

TEST_F(AccessTest, WritesAndDenialsAreLoggedWithWhoMadeThem) {
  const uint64_t revision =
      As("night shift", {"pontoon:operator?mesh=*"})
          .Update(R"(mesh: 'a"\n\033[2J' bridges { id: 'pier' })")
          ->revision();
  EXPECT_FALSE(As("guest", {"pontoon:reader?mesh=*"}).Update("").ok());
  daemon.Signal(SIGTERM);
  ASSERT_EQ(daemon.Wait(), 0);
  std::map<std::string, nlohmann::json> events;
  for (const absl::string_view line :
       absl::StrSplit(daemon.err(), '\n', absl::SkipEmpty())) {
    const auto event = nlohmann::json::parse(line);
    events[event.at("message")] = event;
  }
  EXPECT_EQ(events["write"]["who"], "night shift");
  EXPECT_EQ(events["write"]["from"], "127.0.0.1");
  EXPECT_EQ(events["write"]["mesh"], "a\"\n\033[2J");
  EXPECT_EQ(events["write"]["what"], "bridge \"pier\"");
  EXPECT_EQ(events["write"]["revision"], std::to_string(revision));
  EXPECT_EQ(events["denied"]["who"], "guest");
  EXPECT_EQ(events["denied"]["method"], "UpdateTopology");
}

TEST(Access, NamesCannotForgeALineOrAFieldOfTheTextLog) {
  Daemon daemon;
  ASSERT_OK(Stubs(daemon.address()).Update(R"(mesh: 'a" who="root\n\033[2J')"));
  daemon.Signal(SIGTERM);
  daemon.Wait();
  EXPECT_THAT(daemon.err(),
              HasSubstr(R"( mesh="a\" who=\"root\x0a\x1b[2J" from=)"));
}

TEST(Access, ListeningWidelyTakesTlsOrConsent) {
  for (const std::string listen :
       {"0.0.0.0:0", "[::]:0", "0:0", "192.0.2.1:0"}) {
    const Finished run =
        RunProgram({Program("pontoond"), "--in-memory", "--listen", listen,
                    "--metrics-listen", ""});
    EXPECT_EQ(run.exit_code, 1);
    EXPECT_THAT(run.err, HasSubstr("--insecure"));
  }
  const ScratchDir empty;
  EXPECT_THAT(RunProgram({Program("pontoond"), "--in-memory", "--tls",
                          empty.path(), "--listen", "127.0.0.1:0"})
                  .err,
              HasSubstr("ca.crt"));
  // With consent it gets as far as the address, which is not this machine's.
  EXPECT_THAT(RunProgram({Program("pontoond"), "--in-memory", "--insecure",
                          "--listen", "192.0.2.1:0", "--metrics-listen", ""})
                  .err,
              HasSubstr("cannot listen on"));
}

}  // namespace
}  // namespace pontoon::test
