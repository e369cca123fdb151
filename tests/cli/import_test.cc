// Imports that must not do harm, their sources, and what export and draw write.
#include <filesystem>

#include "tests/cli/harness.h"

namespace pontoon::test {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

class ImportTest : public CommandTest {
 protected:
  Finished Import(const std::string& source, const std::string& rows,
                  Words more = {}) const {
    more.insert(more.begin(), {"import", "--mesh", "m", "--source", source});
    return Pontoon(more, "source,target,status\n" + rows);
  }

  std::string Sources() const {
    return Query({"source", "list", "--mesh", "m"}, "[.sources[] | [.[]]]");
  }
};

TEST_F(ImportTest, CountsLinksAsStatusDoes) {
  EXPECT_THAT(Import("s", "a,b\nb,c\nc,d,down\n"),
              Prints("4 bridges and 2 links (and 1 down or one-way)"));
  EXPECT_THAT(Pontoon({"status", "--mesh", "m"}), Prints("Links:    2 "));
}

TEST_F(ImportTest, EmptiesASourceOnlyIfAllowed) {
  EXPECT_THAT(Import("s", ""), Prints("0 links"));
  EXPECT_THAT(Import("s", "a,b\n"), Prints("1 link "));
  EXPECT_THAT(Import("other", ""), Prints("0 links"));
  EXPECT_THAT(Import("s", ""), Fails(kBadInput, "--allow-empty"));
  EXPECT_THAT(Import("s", "a,\n", {"--skip-bad"}),
              Fails(kBadInput, "all 1 link"));
  EXPECT_EQ(Sources(), R"([["s",2,2,0]])");
  EXPECT_THAT(Import("s", "", {"--allow-empty"}), Prints("0 links"));
  EXPECT_EQ(Sources(), "[]");
}

TEST_F(ImportTest, SaysWhenAnotherSourceKeepsLinksAlive) {
  EXPECT_THAT(Import("monday", "a,b\nb,c\n").err, Not(HasSubstr("source")));
  EXPECT_THAT(Import("apart", "x,y\n").err, Not(HasSubstr("source")));
  EXPECT_THAT(
      Import("tuesday", "a,b\n"),
      Warns(R"("monday" describes 1 link of these too, and keeps 1 link)"));
  EXPECT_EQ(Sources(),
            R"([["apart",2,2,0],["monday",3,4,2],["tuesday",2,2,2]])");

  EXPECT_THAT(Pontoon({"source", "remove", "mondai", "--mesh", "m"}),
              Fails(kBadInput, R"(did you mean "monday")"));
  EXPECT_THAT(Pontoon({"source", "remove", "monday", "--mesh", "m"}),
              Prints("Removed"));
  EXPECT_EQ(Query({"export", "--mesh", "m"}, "[.nodes[].id] | add"),
            R"("abxy")");
}

TEST_F(ImportTest, ASourceIsRemovedByTheNameOfItsFile) {
  Words line = Line({"source", "remove", "example-mesh.json"});
  line.insert(line.begin(), {"env", "-C", SourceDir() / "deploy"});
  EXPECT_THAT(RunProgram(line), Prints("Removed"));
  EXPECT_EQ(Query({"status"}, ".bridges"), "0");
}

TEST_F(ImportTest, AFileIsWrittenAsItsNameSaysOrNotAtAll) {
  const std::string csv = scratch_.path() / "links.CSV";
  EXPECT_THAT(Pontoon({"export", "-o", csv}), Warns("CSV holds only"));
  EXPECT_THAT(ReadFile(csv), StartsWith("source,target,"));
  EXPECT_EQ(OnFile(csv, {"link", "list"}).out, Pontoon({"link", "list"}).out);
  for (const auto& [command, name] : {std::pair("export", "x.graphml"),
                                      {"draw", "x.png"},
                                      {"draw", "x.csv"}}) {
    const std::string path = scratch_.path() / name;
    EXPECT_THAT(Pontoon({command, "-o", path}), Fails(kUsage, "cannot write"));
    EXPECT_FALSE(std::filesystem::exists(path));
  }
  const std::string other = scratch_.path() / "mesh.bak";
  EXPECT_EQ(Pontoon({"export", "-o", other}).exit_code, 0);
  EXPECT_THAT(ReadFile(other), HasSubstr("NetworkGraph"));
}

TEST_F(ImportTest, MessagesSayWhatIsMeant) {
  const Finished set =
      Pontoon({"link", "set", "mill", "church", "--bandwidth", "20"});
  EXPECT_THAT(set, Prints(": 20bit/s"));
  EXPECT_THAT(set, Warns("means 20 bit/s"));
  EXPECT_THAT(RunProgram({Program("pontoon"), "--server",
                          "http://" + daemon_->address(), "status"}),
              Fails(kUsage, "without http://"));
  EXPECT_THAT(Pontoon({"route", "mill", "farm", "--objective", "best"}),
              Fails(kUsage, "least-airtime (see"));
}

TEST_F(ImportTest, NoNameSteersTheTerminalOrAPicture) {
  const std::string reverse = {'\xe2', '\x80', '\xae'};
  const std::string escape = "\u009b";
  ASSERT_THAT(Import(reverse, "a" + reverse + ",b" + escape + "\n"),
              Prints("Imported"));
  for (Words words : std::vector<Words>{{"link"},
                                        {"export"},
                                        {"draw"},
                                        {"source"},
                                        {"route", "a" + reverse, "\x9b"},
                                        {"backbone"},
                                        {"relays"}}) {
    words.insert(words.end(), {"--mesh", "m"});
    const Finished run = Pontoon(words);
    EXPECT_THAT(run.out + run.err, Not(HasSubstr(reverse))) << words[0];
    EXPECT_THAT(run.out + run.err, Not(HasSubstr("\x9b"))) << words[0];
  }
  EXPECT_THAT(Pontoon({"link", "--mesh", "m"}), Prints(R"(a\u202e)"));
}

TEST_F(ImportTest, SaysWhenMemoryRunsOut) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "the sanitizer needs terabytes of addresses";
#endif
  std::string rows = "source,target\n";
  for (int i = 0; i < 400'000; ++i) rows += "a,b" + std::to_string(i) + "\n";
  const std::string path = scratch_.Write("large.csv", rows);
  for (const char* limit : {"--data=20000000", "--data=150000000"}) {
    EXPECT_THAT(RunProgram({"timeout", "60", "prlimit", limit,
                            Program("pontoon"), "--file", path, "status"}),
                Fails(kFailure, "out of memory"))
        << limit;
  }
}

}  // namespace
}  // namespace pontoon::test
