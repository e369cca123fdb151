// The openssl program is the independent judge of what the authority makes.
#include <filesystem>
#include <thread>

#include "server/access/trust.h"
#include "tests/access/fixture.h"
#include "tests/support/process.h"

namespace pontoon::authority {
namespace {

namespace fs = std::filesystem;
using access::Role;
using test::FailsWith;
using test::GrantOf;
using test::IsInvalid;
using test::Overwrite;
using test::ReadFile;
using ::testing::HasSubstr;

class AuthorityTest : public test::WithAuthority {
 protected:
  std::string Verdict(const std::string& name,
                      std::vector<std::string> options) const {
    options.insert(options.begin(), {"openssl", "verify", "-x509_strict",
                                     "-CAfile", Dir(name).authorities()});
    options.push_back(Dir(name).certificate());
    const test::Finished run = test::RunProgram(options);
    return run.exit_code == 0 ? "good" : run.err;
  }
};

TEST_F(AuthorityTest, ACertificateServesOnlyItsPurpose) {
  IssueReader("client");
  const std::vector<std::string> hosts = {"a.example", "192.0.2.1", "::1"};
  EXPECT_EQ(ca.Issue({"server", {}, hosts}, Dir("server").path).value().hosts,
            hosts);
  ASSERT_OK(ca.Issue({"both", {{Role::kInstance}}, hosts}, Dir("both").path));
  for (const std::string name : {"client", "server", "both"}) {
    EXPECT_EQ(Verdict(name, {"-purpose", "sslclient"}) == "good",
              name != "server");
    EXPECT_EQ(Verdict(name, {"-purpose", "sslserver"}) == "good",
              name != "client");
  }
  EXPECT_EQ(Verdict("server", {"-verify_hostname", "a.example"}), "good");
  EXPECT_EQ(Verdict("server", {"-verify_ip", "::1"}), "good");
  EXPECT_THAT(Verdict("server", {"-verify_ip", "192.0.2.2"}),
              HasSubstr("mismatch"));
}

TEST_F(AuthorityTest, NamesStayTextAndKeysStayPrivate) {
  const Request request{
      "../żółw, URI:pontoon:instance",
      {{Role::kAgent, "a,URI:pontoon:instance", "*", {*Prefix::Parse("::/0")}},
       GrantOf("pontoon:reader?mesh=*")}};
  ASSERT_OK(ca.Issue(request, Dir("out").path));
  const access::Identity identity = Dir("out").Check().value();
  EXPECT_EQ(identity.name, request.name);
  EXPECT_EQ(identity.grants, request.grants);
  EXPECT_EQ(identity.expires, request.now + request.lifetime);
  for (const fs::path& key : {Dir("out").key(), ca.directory() / "ca.key"}) {
    EXPECT_EQ(fs::status(key).permissions(), fs::perms{0600});
  }
  // Three folders, the two files of the authority, its copy, and the three.
  EXPECT_EQ(std::distance(fs::recursive_directory_iterator(scratch.path()), {}),
            9);
}

TEST_F(AuthorityTest, RefusesBadRequestsAndWritesNothing) {
  const access::Grant reader{Role::kReader};
  for (const auto& [cause, request] :
       std::vector<std::pair<std::string, Request>>{
           {"1 to 64", {"", {reader}}},
           {"1 to 64", {std::string(65, 'a'), {reader}}},
           {"UTF-8", {"\xff", {reader}}},
           {"control", {"a\nb", {reader}}},
           {"a grant or a host", {"a"}},
           {"no value", {"a", {{Role::kReader, ""}}}},
           {"cannot hold", {"a", {{Role::kReader, "mesh", "bridge"}}}},
           {"without a port", {"a", {}, {"host:7460"}}},
           {"not a host name", {"a", {}, {"10.0.0.256"}}},
           {"not a host name", {"a", {}, {"*"}}},
           {"lifetime", {"a", {reader}, {}, {}}}}) {
    EXPECT_THAT(ca.Issue(request, Dir("out").path), IsInvalid(cause));
  }
  EXPECT_FALSE(fs::exists(Dir("out").path));
}

TEST_F(AuthorityTest, NoCertificateOutlastsItsAuthority) {
  Request request{"a", {{Role::kReader}}, {}, std::chrono::seconds::max()};
  EXPECT_EQ(ca.Issue(request, Dir("a").path).value().identity.expires,
            access::Identity::FromPem(ReadFile(ca.certificate()))->expires);
  request.now += 2 * Authority::kLifetime;
  EXPECT_THAT(ca.Issue(request, Dir("a").path),
              FailsWith(absl::StatusCode::kFailedPrecondition, "expired"));
}

TEST_F(AuthorityTest, NeverOverwritesAnAuthority) {
  const Authority other = NewAuthority("other");
  const std::string before = ReadFile(other.certificate());
  EXPECT_THAT(ca.Issue({"a", {{Role::kReader}}}, other.directory()),
              IsInvalid("holds an authority"));
  EXPECT_TRUE(
      absl::IsAlreadyExists(Authority::Create(other.directory()).status()));
  fs::remove(other.directory() / "ca.key");
  EXPECT_TRUE(
      absl::IsAlreadyExists(Authority::Create(other.directory()).status()));
  EXPECT_THAT(Authority::Open(other.directory()), IsInvalid("ca.key"));
  EXPECT_EQ(ReadFile(other.certificate()), before);
}

TEST_F(AuthorityTest, RevokesLostCertificatesByNameOrSerial) {
  IssueReader("ada");
  IssueReader("ada");
  const Issued old = IssueReader("bob");
  IssueReader("bob");
  fs::remove_all(Dir("bob").path);
  EXPECT_EQ(ca.Revoke("ada").value().size(), 2);
  EXPECT_EQ(ca.Revoke(old.identity.serial).value().size(), 1);
  EXPECT_EQ(ca.Revoke("ada").value().size(), 2);
  EXPECT_TRUE(absl::IsNotFound(ca.Revoke("../ca").status()));
  const std::vector<Issued> all = ca.List().value();
  ASSERT_EQ(all.size(), 4);
  for (const auto& [who, hosts, revoked] : all) {
    EXPECT_EQ(revoked, who.name == "ada" || who.serial == old.identity.serial);
  }

  ASSERT_OK(ca.Issue({"server", {}, {"::1"}}, Dir("server").path));
  EXPECT_EQ(Dir("server").ReadRevoked().value().size(), 3);
  const std::vector<std::string> check = {"-crl_check", "-CRLfile",
                                          ca.revocations()};
  EXPECT_THAT(Verdict("ada", check), HasSubstr("certificate revoked"));
  EXPECT_EQ(Verdict("server", check), "good");

  Overwrite(ca.revocations(), "damaged");
  EXPECT_THAT(ca.Revoke("bob"), IsInvalid("crl.pem"));
}

TEST_F(AuthorityTest, RevocationsAtOnceAreAllKept) {
  constexpr int kCount = 6;
  for (int i = 0; i < kCount; ++i) IssueReader(std::to_string(i));
  std::vector<std::jthread> threads(kCount);
  for (int i = 0; i < kCount; ++i) {
    threads[i] =
        std::jthread([&, i] { EXPECT_OK(ca.Revoke(std::to_string(i))); });
  }
  threads.clear();
  EXPECT_EQ(Dir("ca").ReadRevoked().value().size(), kCount);
}

TEST_F(AuthorityTest, AServerThatTrustsTwoAuthoritiesKeepsBothLists) {
  const Authority next = NewAuthority("next");
  const access::TlsDirectory server = Dir("server");
  const Request request{"server", {}, {"::1"}};
  IssueReader("ada");
  ASSERT_OK(ca.Revoke("ada"));
  ASSERT_OK(ca.Issue(request, server.path));
  EXPECT_THAT(next.Publish(server.path), IsInvalid("no ca.crt that lists"));

  Overwrite(server.authorities(),
            ReadFile(ca.certificate()) + ReadFile(next.certificate()));
  ASSERT_OK(next.Issue({"bob", {{Role::kReader}}}, Dir("bob").path));
  ASSERT_OK(next.Revoke("bob"));
  ASSERT_OK(next.Issue(request, server.path));
  EXPECT_EQ(server.ReadRevoked().value().size(), 2);

  ASSERT_OK(NewAuthority("third").Issue(request, server.path));
  // Neither can be told from an intermediate's, whose entries must stay denied.
  EXPECT_EQ(server.ReadTrust().value()->unknown_issuers().size(), 2);
}

}  // namespace
}  // namespace pontoon::authority
