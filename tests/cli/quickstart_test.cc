#include <filesystem>

#include "tests/cli/harness.h"

namespace pontoon::test {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

// Runs it from an empty folder, and checks that it leaves nothing behind.
Finished Quickstart(const Words& file = {}) {
  const ScratchDir home;
  Words line = {"env",
                "-C",
                home.path(),
                "TMPDIR=" + home.path().string(),
                "PONTOON_BUILD_DIR=" + BuildDir().string(),
                SourceDir() / "deploy/quickstart.sh",
                "--skip-build"};
  line.insert(line.end(), file.begin(), file.end());
  Finished run = RunProgram(line);
  EXPECT_TRUE(std::filesystem::is_empty(home.path()));
  const size_t address = run.out.find("127.0.0.1:");
  if (address != std::string::npos) {
    const std::string server =
        run.out.substr(address, run.out.find('\n', address) - address);
    EXPECT_EQ(RunProgram({Program("pontoon"), "--server", server, "status"})
                  .exit_code,
              kUnreachable);
  }
  return run;
}

std::string AfterTheBreak(const Finished& run) {
  EXPECT_THAT(run, Prints("Took down"));
  return run.out.substr(run.out.find("the watch goes on") + 1);
}

Finished QuickstartOn(const std::string& content) {
  const ScratchDir scratch;
  return Quickstart({scratch.Write("my mesh", content)});
}

TEST(QuickstartTest, ToursTheExample) {
  const Finished run = Quickstart();
  for (const char* text :
       {"Widest route from school to farm: 5 hops, 300Mbit/s",
        "Fastest route from school to farm: 3 hops, 40Mbit/s, 7ms",
        "Cheapest route from school to farm: 5 hops, 12Mbit/s",
        "(at least 50Mbit/s, at most 15ms): 4 hops", "mpr: 13 bridges",
        "example-mesh.json map\n"}) {
    EXPECT_THAT(run, Prints(text));
  }
  EXPECT_THAT(AfterTheBreak(run), HasSubstr("5 hops, 300Mbit/s, 10ms"));
}

TEST(QuickstartTest, FindsTheOneRingWhateverItsNames) {
  const Finished run = QuickstartOn(
      "source,target\n1,2\n2,3\n3,4\n4,5\n-a,b c\nb c,it's $x\nit's $x,-a\n");
  EXPECT_THAT(AfterTheBreak(run), HasSubstr(": 2 hops"));
}

TEST(QuickstartTest, FallsBackOnAParallelLink) {
  const Finished run =
      QuickstartOn("source,target,network\na,b,x\nb,c,x\nb,c,y\nc,d,x\n");
  EXPECT_THAT(AfterTheBreak(run), HasSubstr("b -y-> c"));
}

TEST(QuickstartTest, GoesRoundThroughWillingBridgesOnly) {
  const Finished run = QuickstartOn(R"({"type": "NetworkGraph",
      "nodes": [{"id": "c", "properties": {"willingness": 0}}],
      "links": [{"source": "a", "target": "b"}, {"source": "b", "target": "c"},
                {"source": "c", "target": "d"}, {"source": "d", "target": "a"}]})");
  EXPECT_THAT(AfterTheBreak(run), Not(HasSubstr("no route")));
}

TEST(QuickstartTest, SaysSoWhenThereIsNoWayRoundOrNoLink) {
  EXPECT_THAT(QuickstartOn("source,target\na,b\n"), Prints("no way round"));
  const Finished run = QuickstartOn("source,target,loss\na,b,100%\n");
  EXPECT_EQ(run.exit_code, kFailure);
  EXPECT_THAT(run.err, HasSubstr("no working link"));
}

TEST(QuickstartTest, ToursBremen) {
  SKIP_WITHOUT_DATA();
  const Finished run =
      Quickstart({DataDir() / "meshes/freifunk-bremen.meshviewer.json"});
  EXPECT_THAT(run, Prints("891 bridges"));
  EXPECT_THAT(AfterTheBreak(run), HasSubstr(" hops, "));
}

}  // namespace
}  // namespace pontoon::test
