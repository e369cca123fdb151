#include <cstdlib>
#include <filesystem>

#include "absl/strings/str_split.h"
#include "tests/cli/harness.h"

namespace pontoon::test {
namespace {

class CertTest : public ::testing::Test {
 protected:
  std::string At(const std::string& name) const {
    return scratch_.path() / name;
  }

  // `line` is split at spaces, and @NAME is a path in the scratch folder.
  Finished Run(const std::string& line) const {
    Words words = {Program("pontoon")};
    for (const std::string& word : Words(absl::StrSplit(line, ' '))) {
      words.push_back(word.starts_with('@') ? At(word.substr(1)) : word);
    }
    return RunProgram(words);
  }

  Finished Issue(const std::string& name, const std::string& options) const {
    return Run("cert issue " + name + " --ca @ca --out @" + name + " " +
               options);
  }

  std::string Listed(const std::string& filter) const {
    return Jq(".certificates | " + filter,
              Run("cert list --ca @ca --json").out);
  }

  ScratchDir scratch_;
};

TEST_F(CertTest, TheFirstIssueMakesTheAuthority) {
  EXPECT_THAT(Issue("hub", "--role server --cluster --host hub.lan,::1"),
              Warns("made an authority"));
  EXPECT_THAT(Issue("pier", "--role agent --mesh town --prefix 10.1.0.0/16"),
              Prints("valid"));
  EXPECT_THAT(
      Issue("ada",
            "--role operator --mesh a --mesh b --grant pontoon:reader?mesh=*"),
      Prints("valid"));
  EXPECT_THAT(Issue("sim", "--role reader,agent --mesh * --bridge *"),
              Prints("valid"));
  EXPECT_EQ(
      Listed("map(.hosts + .grants | join(\" \"))"),
      R"(["pontoon:reader?mesh=* pontoon:operator?mesh=a pontoon:operator?mesh=b",)"
      R"("hub.lan ::1 pontoon:instance",)"
      R"("pontoon:agent?mesh=town&bridge=pier&prefix=10.1.0.0/16",)"
      R"("pontoon:reader?mesh=* pontoon:agent?mesh=*&bridge=*"])");
  EXPECT_THAT(Run("cert init --ca @ca"), Fails(kBadInput, "already holds"));
}

TEST_F(CertTest, OpensASecuredServiceToItsRoles) {
  ASSERT_THAT(Issue("hub", "--role server --host 127.0.0.1"), Prints(""));
  ASSERT_THAT(
      Issue("sim",
            "--role reader,agent --mesh m --bridge * --prefix 0.0.0.0/0,::/0"),
      Prints(""));
  const Daemon service({"--in-memory", "--tls", At("hub")});
  const std::string to = "--mesh m --server " + service.address();
  const std::string as = to + " --tls @sim ";
  EXPECT_THAT(Run(to + " status"), Fails(kUnreachable, "may need --tls"));
  EXPECT_THAT(Run(to + " --tls @typo status"), Fails(kBadInput, "typo/ca.crt"));
  EXPECT_THAT(Run(as + "simulate --nodes 5 --duration 0.1s"),
              Prints("check passed"));
  EXPECT_THAT(Run(as + "backup @saved"),
              Fails(kFailure, "lacks the role operator"));

  Process watch({"env", "PONTOON_TLS=" + At("sim"), Program("pontoon"),
                 "--server", service.address(), "--mesh", "m", "watch",
                 "--topology"});
  ASSERT_TRUE(Eventually([&] { return !watch.out().empty(); })) << watch.err();
  ASSERT_THAT(Run("cert revoke sim --ca @ca --out @hub"), Prints("revoked"));
  EXPECT_EQ(watch.Wait(), kFailure);
  EXPECT_THAT(watch.err(), ::testing::HasSubstr("revoked"));
}

TEST_F(CertTest, TakesNothingFromTheEnvironment) {
  const auto run = [&](const Words& more) {
    Words words = {"env",
                   "PONTOON_MESH=*",
                   "PONTOON_TLS=" + At("absent"),
                   Program("pontoon"),
                   "cert",
                   "issue",
                   "../ada",
                   "--ca",
                   At("ca"),
                   "--out",
                   At("out"),
                   "--role",
                   "operator"};
    words.insert(words.end(), more.begin(), more.end());
    return RunProgram(words);
  };
  EXPECT_THAT(run({}), Fails(kUsage, "needs --mesh"));
  EXPECT_THAT(run({"--mesh", ""}), Fails(kBadInput, "--mesh"));
  EXPECT_THAT(run({"--mesh", "town", "--labels"}), Prints("../ada"));
  EXPECT_EQ(Listed(".[].grants"), R"(["pontoon:operator?mesh=town"])");
}

TEST_F(CertTest, RefusesOptionsThatWouldBeIgnored) {
  for (const auto& [options, cause] : std::map<std::string, std::string>{
           {"--mesh m", "give --role"},
           {"--role admin", "not one of"},
           {"--role server", "needs --host"},
           {"--role server --host h --mesh m", "--mesh needs"},
           {"--role operator --mesh m --bridge b", "need --role agent"},
           {"--role agent --mesh m --cluster", "need --role server"},
           {"--role agent --mesh m --prefix 10.0.0.1/8", "--prefix"},
           {"--role reader --mesh m --days 0", "--days"}}) {
    EXPECT_THAT(Issue("a", options), Fails(kUsage, cause));
  }
  EXPECT_THAT(Issue("a", "--role server --host h:1"), Fails(kBadInput, "port"));
  EXPECT_THAT(Run("cert list --ca @ca"), Fails(kBadInput, "no authority"));
  EXPECT_TRUE(std::filesystem::is_empty(scratch_.path()));
}

TEST_F(CertTest, RenewsButOverwritesNoOtherKey) {
  const std::string role = "--role reader --mesh m";
  ASSERT_THAT(Issue("ada", role), Prints("ada"));
  EXPECT_THAT(Issue("ada", role), Prints("ada"));
  const std::string key = ReadFile(At("ada/tls.key"));
  EXPECT_THAT(Issue("bob", role + " --out @ada"),
              Fails(kBadInput, "--replace"));
  EXPECT_THAT(Issue("ada", role + " --ca @typo"),
              Fails(kBadInput, "--replace"));
  EXPECT_FALSE(std::filesystem::exists(At("typo")));
  EXPECT_EQ(ReadFile(At("ada/tls.key")), key);
  EXPECT_THAT(Issue("bob", role + " --out @ada --replace"), Prints("bob"));
  EXPECT_THAT(Issue("bob", role + " --out @ca --replace"),
              Fails(kBadInput, "holds an authority"));

  EXPECT_THAT(Run("cert revoke eve --ca @ca"), Fails(kBadInput, "\"eve\""));
  EXPECT_THAT(Run("cert revoke ada --ca @ca"), Warns("must be copied"));
  EXPECT_EQ(Listed("map(.state)"), R"(["revoked","revoked","valid"])");
}

}  // namespace
}  // namespace pontoon::test
