// The client against a real service that requires certificates.
#include <openssl/crypto.h>

#include <cstdlib>

#include "tests/access/fixture.h"
#include "tests/library/service.h"

namespace pontoon::client {
namespace {

using absl::StatusCode;
using test::FailsWith;

class TlsTest : public test::WithAuthority {
 protected:
  TlsTest() {
    PONTOON_CHECK(ca.Issue({"hub", {}, {"localhost"}}, Dir("hub").path).ok());
    service =
        server::Server::Start({.listen = "127.0.0.1:0", .tls = Dir("hub").path})
            .value();
  }

  std::string At(const std::string& host) const {
    return absl::StrCat(host, ":", service->port());
  }

  Client As(const std::string& name, const std::string& address = "") const {
    return Client::Create(
               {.address = address.empty() ? At("localhost") : address,
                .tls = name.empty() ? "" : Dir(name).path.string()})
        .value();
  }

  void Deny(const std::string& serial_or_name) const {
    ASSERT_OK(ca.Revoke(serial_or_name));
    ASSERT_OK(ca.Publish(Dir("hub").path));
  }

  static auto CannotConnect(const std::string& cause) {
    return FailsWith(StatusCode::kUnavailable, cause);
  }

  std::unique_ptr<server::Server> service;
};

TEST_F(TlsTest, WrongFilesAreNamedAtOnce) {
  EXPECT_THAT(Client::Create({.tls = Dir("ada").path}),
              test::IsInvalid("ada/ca.crt"));
  IssueReader("ada");
  test::Overwrite(Dir("ada").key(), test::ReadFile(Dir("hub").key()));
  EXPECT_THAT(Client::Create({.tls = Dir("ada").path}),
              test::IsInvalid("tls.key is not the key"));
}

TEST_F(TlsTest, EachAddressIsCheckedByItsOwnName) {
  IssueReader("ada");
  EXPECT_THAT(As("ada", At("127.0.0.1")).ListMeshes(),
              CannotConnect("does not list this host"));
  EXPECT_OK(As("ada", At("127.0.0.1") + "," + At("localhost")).ListMeshes());
}

TEST_F(TlsTest, AFailedHandshakeGivesItsCause) {
  IssueReader("ada");
  EXPECT_THAT(As("").ListMeshes(), CannotConnect("requires TLS"));
  const test::Service plain;
  EXPECT_THAT(As("ada", plain.address()).ListMeshes(),
              CannotConnect("does not use TLS"));
  EXPECT_THAT(As("hub").ListMeshes(), CannotConnect("does not accept"));

  authority::Request request{"eve", {{access::Role::kReader}}};
  ASSERT_OK(NewAuthority("other").Issue(request, Dir("eve").path));
  EXPECT_THAT(As("eve").ListMeshes(), CannotConnect("certificate is not from"));
  test::Overwrite(Dir("eve").authorities(), test::ReadFile(ca.certificate()));
  EXPECT_THAT(As("eve").ListMeshes(), CannotConnect("does not accept"));

  request.now -= 2 * request.lifetime;
  ASSERT_OK(ca.Issue(request, Dir("eve").path));
  EXPECT_THAT(As("eve").ListMeshes(), CannotConnect("tls.crt has expired"));
}

TEST_F(TlsTest, TheNextCallShowsANewCertificate) {
  IssueReader("ada");
  const Client client = As("ada");
  EXPECT_THAT(client.UpdateTopology({}),
              FailsWith(StatusCode::kPermissionDenied, "operator"));
  ASSERT_OK(ca.Issue({"ada", {{access::Role::kOperator}}}, Dir("new").path));

  // Half way through a copy, the old pair still serves.
  test::Overwrite(Dir("ada").certificate(),
                  test::ReadFile(Dir("new").certificate()));
  EXPECT_OK(client.ListMeshes());
  test::Overwrite(Dir("ada").key(), test::ReadFile(Dir("new").key()));
  EXPECT_OK(client.UpdateTopology({}));
}

TEST_F(TlsTest, ARevokedWatchGoesOnOnlyWithANewCertificate) {
  const std::string first = IssueReader("ada").identity.serial;
  test::Inbox<v1::WatchTopologyResponse> news;
  Watch watch = As("ada").WatchTopology(news.Callback());
  EXPECT_TRUE(news.Next().snapshot());
  IssueReader("ada");
  Deny(first);
  EXPECT_TRUE(news.Next().snapshot());
  Deny("ada");
  EXPECT_EQ(watch.Wait().code(), StatusCode::kUnauthenticated);
}

TEST(TlsDeathTest, OpenSslIsNotTornDownUnderGrpcsThreadsAtExit) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto run_to_the_end = [] {
    OPENSSL_init_crypto(OPENSSL_INIT_ADD_ALL_CIPHERS, nullptr);
    OPENSSL_atexit([] { std::_Exit(1); });
    std::exit(0);
  };
  EXPECT_EXIT(run_to_the_end(), ::testing::ExitedWithCode(0), "");
}

}  // namespace
}  // namespace pontoon::client
