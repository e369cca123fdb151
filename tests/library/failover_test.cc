// Several addresses, with instances that fail, refuse or hang.
#include <csignal>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "pontoon/agent_session.h"
#include "tests/library/mock_instance.h"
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

constexpr auto kCutOff = grpc::StatusCode::UNAVAILABLE;

Client ClientOf(const std::vector<std::string>& addresses,
                Backoff backoff = {milliseconds(10), milliseconds(100)}) {
  return Client::Create(
             {.address = absl::StrJoin(addresses, ","), .backoff = backoff})
      .value();
}

class FailoverTest : public ::testing::Test {
 protected:
  Client AllThree(Backoff backoff = {milliseconds(10),
                                     milliseconds(100)}) const {
    return ClientOf({one.address(), two.address(), three.address()}, backoff);
  }

  AgentOptions Agent() {
    return {.bridge = "pier",
            .on_update = states.Callback(),
            .on_disconnection = ends.Callback()};
  }

  test::MockInstance one{1};
  test::MockInstance two{2};
  test::MockInstance three{3};
  Inbox<AgentState> states;
  Inbox<Disconnection> ends;
};

TEST_F(FailoverTest, AListMustBeOfHostsAndPorts) {
  for (const char* list :
       {"a:1,", "a:1,b", "a:1,::1", "a:1,b:0", "a:1,b:1e9"}) {
    EXPECT_THAT(Client::Create({.address = list}),
                test::IsInvalid("not HOST:PORT"));
  }
  one.Stop();
  const std::string named =
      absl::StrReplaceAll(two.address(), {{"127.0.0.1", " localhost"}});
  for (const std::string& address :
       {one.address() + "," + named,
        "ipv4:" + one.address() + "," + two.address()}) {
    EXPECT_EQ(ClientOf({address}).ListTrafficClasses().value().revision(), 2);
  }
}

TEST_F(FailoverTest, AReadGoesOnUntilOneAnswers) {
  const Client client = AllThree();
  one.Stop();
  two.code = kCutOff;
  two.image = "half of an older image";
  three.image = "whole";
  EXPECT_EQ(client.ForMesh("other").ExportMesh().value().data(), "whole");

  three.code = kCutOff;
  for (const std::string& cause :
       {one.address() + ": failed to connect", two.address() + ": mock 2",
        three.address() + ": mock 3"}) {
    EXPECT_THAT(client.ListTrafficClasses(),
                FailsWith(StatusCode::kUnavailable, cause));
  }
  two.code = grpc::StatusCode::NOT_FOUND;
  EXPECT_THAT(client.ListTrafficClasses(),
              FailsWith(StatusCode::kNotFound, "mock 2"));
}

TEST_F(FailoverTest, AWriteGoesOnlyToAnInstanceThatWorks) {
  one.Stop();
  two.code = three.code = kCutOff;
  EXPECT_THAT(AllThree().UpdateTopology({}),
              FailsWith(StatusCode::kUnavailable, "mock 3"));
  three.code = grpc::StatusCode::OK;
  EXPECT_EQ(AllThree().UpdateTopology({}).value().revision(), 3);
  EXPECT_EQ(two.writes, 0);
  EXPECT_EQ(three.writes, 1);
}

TEST_F(FailoverTest, AWriteWhoseAnswerIsLostIsNotSentAgain) {
  one.loses_answers = two.loses_answers = three.loses_answers = true;
  EXPECT_THAT(AllThree().UpdateTopology({}),
              FailsWith(StatusCode::kUnavailable, "may or may not have been"));
  EXPECT_EQ(one.writes + two.writes + three.writes, 1);
}

TEST_F(FailoverTest, ImagesOfAnySizeTravelInParts) {
  const Client client = ClientOf({one.address()});
  for (const size_t size : {0, 1, 1 << 20, (5 << 20) + 1}) {
    v1::RestoreMeshRequest request;
    std::string& image = *request.mutable_data();
    while (image.size() < size) absl::StrAppend(&image, image.size());
    image.resize(size);
    ASSERT_OK(client.RestoreMesh(request));
    EXPECT_TRUE(client.ExportMesh().value().data() == image) << size;
  }
}

TEST_F(FailoverTest, AnAgentTriesOftenUntilAnInstanceIsReady) {
  AgentSession session(AllThree({milliseconds(400), std::chrono::hours(1)}),
                       Agent());
  session.Start();
  EXPECT_EQ(states.Next().revision, 1);
  two.code = three.code = kCutOff;
  one.Stop();
  for (int i = 0; i < 3; ++i) {
    EXPECT_LE(ends.Next().retry_in.value(), milliseconds(500));
  }
  two.code = grpc::StatusCode::OK;
  EXPECT_EQ(states.Next().revision, 2);
}

TEST_F(FailoverTest, HellosShowWhichOfAnAgentsStreamsIsTheLater) {
  AgentSession session(ClientOf({one.address(), two.address()}), Agent());
  session.Start();
  ASSERT_EQ(states.Next().revision, 1);
  one.Stop();
  ASSERT_EQ(states.Next().revision, 2);
  EXPECT_EQ(two.session, one.session);
  EXPECT_GT(two.attempt, one.attempt);

  AgentSession restarted(ClientOf({three.address()}), Agent());
  restarted.Start();
  ASSERT_EQ(states.Next().revision, 3);
  EXPECT_NE(three.session, one.session);
}

TEST_F(FailoverTest, AnAgentIgnoresAnOlderOwner) {
  one.owner_term = 7;
  two.owner_term = 6;
  three.code = kCutOff;
  AgentSession session(AllThree(), Agent());
  session.Start();
  EXPECT_EQ(states.Next().revision, 1);
  one.code = kCutOff;
  EXPECT_TRUE(Eventually([&] {
    return absl::StrContains(ends.Next().status.message(),
                             "older owner, of term 6 after 7");
  }));
  EXPECT_TRUE(states.empty());
  EXPECT_FALSE(session.connected());

  // No term is never compared, and does not make it forget.
  three.code = grpc::StatusCode::OK;
  EXPECT_EQ(states.Next().revision, 3);
  const int before = two.attachments;
  three.code = kCutOff;
  EXPECT_TRUE(Eventually([&] { return two.attachments > before + 1; }));
  EXPECT_TRUE(states.empty());
  two.owner_term = 7;
  EXPECT_EQ(states.Next().revision, 2);
}

TEST_F(FailoverTest, ARefusedAgentStopsUnlessItAsksToGoOn) {
  const Client client = ClientOf({one.address()});
  for (const auto code : {grpc::StatusCode::UNAUTHENTICATED,
                          grpc::StatusCode::PERMISSION_DENIED}) {
    one.code = code;
    AgentSession plain(client, {.bridge = "pier"});
    plain.Start();
    EXPECT_EQ(plain.Wait().raw_code(), code);

    AgentOptions options = Agent();
    options.retry_refusals = true;
    AgentSession patient(client, options);
    patient.Start();
    EXPECT_GE(ends.Next().retry_in.value(), client.options().backoff.max);
    one.code = grpc::StatusCode::OK;
    EXPECT_EQ(states.Next().revision, 1);
  }
}

TEST_F(FailoverTest, CallsAndStreamsLeaveAnInstanceThatHangs) {
  test::Daemon hanging;
  // With a keepalive that would outlast the test, but for failover_time.
  const ClientOptions options{
      .address = hanging.address() + "," + two.address(),
      .keepalive_period = std::chrono::hours(1),
      .keepalive_timeout = std::chrono::hours(1),
      .failover_time = std::chrono::seconds(3)};
  AgentSession session(Client::Create(options).value(), Agent());
  session.Start();
  EXPECT_NE(states.Next().revision, 2);
  const Client connected = Client::Create(options).value();
  ASSERT_OK(connected.UpdateTopology({}));

  hanging.Signal(SIGSTOP);
  EXPECT_TRUE(Eventually([&] {
    return absl::StrContains(
        test::ReadFile(absl::StrCat("/proc/", hanging.pid(), "/status")),
        "(stopped)");
  }));
  EXPECT_EQ(Client::Create(options)->UpdateTopology({}).value().revision(), 2);
  EXPECT_EQ(connected.ListTrafficClasses().value().revision(), 2);
  while (states.Next().revision != 2) continue;
}

}  // namespace
}  // namespace pontoon::client
