// Grants, what they allow, and the files that carry them.
#include <filesystem>

#include "absl/strings/str_replace.h"
#include "core/base/random.h"
#include "tests/access/fixture.h"

namespace pontoon::access {
namespace {

using test::FailsWith;
using test::GrantOf;
using test::IsInvalid;
using test::Overwrite;
using test::ReadFile;

auto IsDenied(const std::string& text) {
  return FailsWith(absl::StatusCode::kPermissionDenied, text);
}

Identity Holding(const std::vector<std::string>& uris) {
  Identity identity{.name = "ada"};
  for (const std::string& uri : uris) identity.grants.push_back(GrantOf(uri));
  return identity;
}

TEST(Grant, ReadsEachRole) {
  EXPECT_EQ(GrantOf("pontoon:reader?mesh=town"),
            (Grant{Role::kReader, "town"}));
  EXPECT_EQ(GrantOf("pontoon:operator?mesh=*"), Grant{Role::kOperator});
  EXPECT_EQ(GrantOf("pontoon:instance"), Grant{Role::kInstance});
  EXPECT_EQ(GrantOf("pontoon:agent?prefix=fd00::%2F48&bridge=a%20b&mesh=m"),
            (Grant{Role::kAgent, "m", "a b", {*Prefix::Parse("fd00::/48")}}));
}

TEST(Grant, AnyNameSurvivesItsUriAndNoneIsAWildcard) {
  std::vector<std::string> names = {"*",   "%2A", "a&mesh=*", "a?b=c#d",
                                    "a,b", "+ ",  "żółw",     {"a\0b", 3}};
  Random random(1);
  for (int i = 0; i < 200; ++i) {
    std::string& name = names.emplace_back(1 + random.Below(8), ' ');
    for (char& c : name) c = static_cast<char>(random.Below(256));
  }
  for (const std::string& name : names) {
    const Grant grant{Role::kAgent, name, name};
    EXPECT_EQ(GrantOf(grant.ToUri()), grant) << grant.ToUri();
  }
}

TEST(Grant, RefusesWhatItDoesNotUnderstand) {
  for (const auto& [uri, cause] : std::map<std::string, std::string>{
           {"pontoon:admin?mesh=*", "none of Pontoon's roles"},
           {"spiffe://example/operator", "none of Pontoon's roles"},
           {"pontoon:operator", "no mesh"},
           {"pontoon:operator?mesh=", "no value"},
           {"pontoon:operator?mesh=a&mesh=*", "repeated"},
           {"pontoon:operator?mesh=a&until=2030", "unknown"},
           {"pontoon:reader?mesh=a&bridge=b", "unknown"},
           {"pontoon:instance?mesh=a", "unknown"},
           {"pontoon:reader?mesh=a%2", "hexadecimal"},
           {"pontoon:agent?mesh=a", "no bridge"},
           {"pontoon:agent?mesh=a&bridge=b&prefix=10.0.0.1/8", "10.0.0.1/8"},
           {"pontoon:agent?mesh=a&bridge=b&prefix=10.0.0.0%00x/8", "10.0"}}) {
    EXPECT_THAT(Grant::FromUri(uri), IsInvalid(cause)) << uri;
  }
}

TEST(Identity, OnlyAnOperatorHasASecondRole) {
  const std::map<Role, std::set<Role>> allowed = {
      {Role::kReader, {Role::kReader}},
      {Role::kOperator, {Role::kReader, Role::kOperator}},
      {Role::kAgent, {Role::kAgent}},
      {Role::kInstance, {Role::kInstance}}};
  for (const auto& [held, roles] : allowed) {
    const Identity identity{.grants = {{held}}};
    for (const auto& [wanted, unused] : allowed) {
      EXPECT_EQ(identity.MayActAs(wanted, "m").ok(), roles.contains(wanted));
      EXPECT_EQ(identity.MayEverActAs(wanted).ok(), roles.contains(wanted));
    }
  }
}

TEST(Identity, RolesHoldInTheirOwnMesh) {
  const Identity ada =
      Holding({"pontoon:operator?mesh=default", "pontoon:reader?mesh=town"});
  EXPECT_OK(ada.MayActAs(Role::kOperator, ""));
  EXPECT_OK(ada.MayActAs(Role::kReader, "town"));
  EXPECT_THAT(ada.MayActAs(Role::kOperator, "town"),
              IsDenied(R"("ada" lacks the role operator in mesh "town")"));
  EXPECT_THAT(ada.MayActAs(Role::kReader, "Town"), IsDenied("Town"));
  EXPECT_THAT(ada.MayActAs(Role::kReader, "*"), IsDenied("*"));
}

TEST(Identity, AnAgentKeepsToItsBridgeAndPrefixes) {
  const Identity agent =
      Holding({"pontoon:agent?mesh=m&bridge=a&prefix=10.1.0.0/16",
               "pontoon:agent?mesh=m&bridge=b&prefix=0.0.0.0/0"});
  EXPECT_OK(agent.MaySpeakFor("m", "a", {"10.1.0.0/16", "10.1.2.3/32"}));
  EXPECT_THAT(agent.MaySpeakFor("m", "c", {}), IsDenied("bridge \"c\""));
  EXPECT_THAT(agent.MaySpeakFor("n", "a", {}), IsDenied("mesh \"n\""));
  for (const char* prefix : {"10.0.0.0/15", "10.2.0.0/16", "a01::/16"}) {
    EXPECT_THAT(agent.MaySpeakFor("m", "a", {prefix}), IsDenied(prefix));
  }
  EXPECT_THAT(agent.MaySpeakFor("m", "b", {"::/0"}), IsDenied("::/0"));
  EXPECT_OK(
      Holding({"pontoon:agent?mesh=*&bridge=*"}).MaySpeakFor("n", "z", {}));
}

using TlsDirectoryTest = test::WithAuthority;

TEST_F(TlsDirectoryTest, NamesTheFileThatIsMissingOrWrong) {
  const TlsDirectory tls = Dir("ada");
  for (const std::string name : {"ca.crt", "tls.crt", "tls.key"}) {
    IssueReader("ada");
    Overwrite(tls.path / name, ReadFile(tls.path / name).substr(0, 100));
    EXPECT_THAT(tls.Check(), IsInvalid(name + " holds no"));
    std::filesystem::remove(tls.path / name);
    EXPECT_THAT(tls.Check(), FailsWith(absl::StatusCode::kNotFound, name));
  }
  IssueReader("bob");
  Overwrite(tls.key(), ReadFile(Dir("bob").key()));
  EXPECT_THAT(tls.Check(), IsInvalid("tls.key is not the key"));
}

TEST_F(TlsDirectoryTest, ReadsFilesAsWindowsSavesThem) {
  IssueReader("ada");
  ASSERT_OK(ca.Revoke("ada"));
  const TlsDirectory tls = Dir("ada");
  ASSERT_OK(ca.Publish(tls.path));
  for (const auto& file : std::filesystem::directory_iterator(tls.path)) {
    Overwrite(file, "\xEF\xBB\xBF" +
                        absl::StrReplaceAll(ReadFile(file), {{"\n", "\r\n"}}));
  }
  EXPECT_EQ(tls.Check().value().name, "ada");
  EXPECT_EQ(tls.ReadRevoked().value().size(), 1);
}

TEST_F(TlsDirectoryTest, RefusesAForeignOrDamagedRevocationList) {
  const TlsDirectory tls = Dir("ada");
  IssueReader("ada");
  EXPECT_TRUE(absl::IsNotFound(tls.ReadRevoked().status()));

  const authority::Authority other = NewAuthority("other");
  ASSERT_OK(other.Issue({"eve", {{Role::kReader}}}, Dir("eve").path));
  ASSERT_OK(other.Revoke("eve"));
  ASSERT_OK(ca.Revoke("ada"));
  const std::string good = ReadFile(ca.revocations());
  Overwrite(tls.revocations(), good + ReadFile(other.revocations()));
  EXPECT_THAT(tls.ReadRevoked(), IsInvalid("not signed by an authority"));
  Overwrite(tls.revocations(), "");
  EXPECT_THAT(tls.ReadRevoked(), IsInvalid("holds no revocation list"));
  // To skip the second would let its entries in.
  Overwrite(tls.revocations(), good + good.substr(0, 100));
  EXPECT_THAT(tls.ReadRevoked(), IsInvalid("damaged"));
}

}  // namespace
}  // namespace pontoon::access
