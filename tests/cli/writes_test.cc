// The commands that change a mesh, and the watches that see them do so.
#include <algorithm>
#include <csignal>
#include <filesystem>

#include "tests/cli/harness.h"

namespace pontoon::test {
namespace {

using ::testing::HasSubstr;

bool EventuallyHasLines(const Process& process, int lines) {
  return Eventually(
      [&] { return std::ranges::count(process.out(), '\n') >= lines; });
}

class WritesTest : public CommandTest {
 protected:
  // One field of the four directions between the silo and the water tower:
  // from the silo on 5ghz and on 60ghz, and then back.
  std::string SiloLinks(const std::string& field) const {
    return Query({"link", "list", "silo", "water-tower"},
                 "[.links[]." + field + "]");
  }

  std::string Ids(const std::string& mesh) const {
    return Query({"export", "--mesh", mesh}, R"([.nodes[].id] | join(""))");
  }
};

TEST_F(WritesTest, ImportingAFileAgainReplacesItAndNoOther) {
  const std::string path = scratch_.Write("links.csv", "source,target\na,b\n");
  std::filesystem::create_directory(scratch_.path() / "other");
  const std::string other =
      scratch_.Write("other/links.csv", "source,target\nx,y\n");
  EXPECT_EQ(Query({"import", path, "--mesh", "m"},
                  "[.format, .bridges, .links, .notes != []]"),
            R"(["CSV",2,2,true])");
  EXPECT_THAT(Pontoon({"import", other, "--mesh", "m"}), Prints("Imported"));
  EXPECT_EQ(Ids("m"), R"("abxy")");

  scratch_.Write("links.csv", "source,target\na,c\n");
  Words line = Line({"import", "../links.csv", "--mesh", "m"});
  line.insert(line.begin(), {"env", "-C", scratch_.path() / "other"});
  EXPECT_THAT(RunProgram(line), Prints("Imported"));
  EXPECT_EQ(Ids("m"), R"("acxy")");
}

TEST_F(WritesTest, ImportTakesStandardInputSourcesAndLongPaths) {
  EXPECT_THAT(Pontoon({"import", "--mesh", "m"}, "source,target\na,b\n"),
              Prints("CSV"));
  EXPECT_THAT(Pontoon({"import", "-", "--mesh", "m"}, "source,target\nc,d\n"),
              Prints("CSV"));
  EXPECT_THAT(Pontoon({"import", "--source", "s", "--mesh", "m"},
                      "source,target\ne,f\n"),
              Prints("CSV"));
  for (const char* link : {"g,h\n", "i,j\n"}) {
    const std::string path = scratch_.Write(
        std::string(250, 'n'), std::string("source,target\n") + link);
    EXPECT_THAT(Pontoon({"import", path, "--mesh", "m"}), Prints("CSV"));
  }
  EXPECT_EQ(Ids("m"), R"("cdefij")");
}

TEST_F(WritesTest, BadInputChangesNothing) {
  const std::string before = Query({"status"}, ".revision");
  EXPECT_THAT(Pontoon({"import"}, "source,target,delay\na,b,1ms\nb,c,soon\n"),
              Fails(kBadInput, "line 3"));
  EXPECT_THAT(Pontoon({"import", scratch_.path() / "absent.csv"}),
              Fails(kBadInput, "absent.csv"));
  EXPECT_THAT(Pontoon({"link", "set", "mill", "church", "--cost", "2e9"}),
              Fails(kBadInput, "cost"));
  EXPECT_THAT(Pontoon({"link", "set", "mill", "church"}),
              Fails(kUsage, "--bandwidth"));
  EXPECT_THAT(Pontoon({"link", "down", "mill", "farm"}),
              Fails(kBadInput, "no link"));
  EXPECT_THAT(Pontoon({"link", "down", "mill", "church", "--network", "lte"}),
              Fails(kBadInput, "linked on \"5ghz\""));
  EXPECT_EQ(Query({"status"}, ".revision"), before);
}

TEST_F(WritesTest, AFileTakesNoWrites) {
  for (const Words& words :
       std::vector<Words>{{"import", ExampleMesh()},
                          {"link", "set", "mill", "church", "--cost", "1"},
                          {"link", "down", "mill", "church"},
                          {"link", "up", "mill", "church"},
                          {"link", "remove", "mill", "church"},
                          {"class", "set", "EF"},
                          {"class", "delete", "EF"},
                          {"mesh", "delete", "default"}}) {
    EXPECT_THAT(OnFile(ExampleMesh(), words), Fails(kUsage, "needs a server"));
  }
}

TEST_F(WritesTest, AnExportImportsBackUnchanged) {
  EXPECT_THAT(Pontoon({"link", "down", "mill", "church", "--one-way"}),
              Prints("->"));
  const std::string exported = Pontoon({"export"}).out;
  EXPECT_THAT(exported, HasSubstr("disabled"));
  EXPECT_THAT(Pontoon({"import", "--mesh", "copy"}, exported),
              Prints("18 links (and 1 down"));
  EXPECT_EQ(Pontoon({"export", "--mesh", "copy"}).out, exported);
}

TEST_F(WritesTest, ALinkChangesBothWaysOnEveryNetworkUnlessNarrowed) {
  EXPECT_EQ(Pontoon({"link", "down", "Silo", "water-tower"}).out,
            "Took down silo <-> water-tower (Water Tower) on 5ghz\n"
            "Took down silo <-> water-tower (Water Tower) on 60ghz\n");
  EXPECT_THAT(Pontoon({"import", ExampleMesh()}), Prints("Imported"));
  EXPECT_EQ(SiloLinks("state"),
            R"(["disabled","disabled","disabled","disabled"])");
  EXPECT_THAT(
      Pontoon({"link", "up", "silo", "water-tower", "--network", "5ghz"}),
      Prints("Enabled"));
  EXPECT_THAT(Pontoon({"link", "up", "water-tower", "silo", "--one-way"}),
              Warns("its state is one-way"));
  EXPECT_EQ(SiloLinks("state"), R"(["up","disabled","up","one-way"])");

  EXPECT_THAT(Pontoon({"link", "set", "silo", "water-tower", "--delay", "15ms",
                       "--one-way"}),
              Prints("Set silo -> water-tower on 5ghz"));
  EXPECT_EQ(SiloLinks("delay_us"), "[15000,15000,5000,3000]");
  EXPECT_EQ(SiloLinks("cost"), "[2,5,2,5]");
  EXPECT_EQ(
      Query({"link", "remove", "silo", "water-tower", "--network", "60ghz"},
            ".links | length"),
      "2");
  EXPECT_EQ(SiloLinks("network"), R"(["5ghz","5ghz"])");
}

TEST_F(WritesTest, NewNamesNeedCreate) {
  EXPECT_THAT(Pontoon({"link", "set", "mill", "fram", "--cost", "1"}),
              Fails(kBadInput, "\"farm\"? (--create"));
  EXPECT_THAT(Pontoon({"link", "set", "mill", "farm", "--cost", "1",
                       "--network", "5gz"}),
              Fails(kBadInput, "\"5ghz\"? (--create"));
  EXPECT_THAT(Pontoon({"link", "set", "mill", "farm", "--cost", "1"}),
              Prints("Created"));
  const Finished run =
      Pontoon({"link", "set", "a", "b", "--bandwidth", "20Mbit/s", "--delay",
               "15ms", "--cost", "1.2504", "--loss", "2%", "--network", "lte",
               "--mesh", "new", "--create"});
  EXPECT_THAT(run, Prints("Created a <-> b on lte"));
  EXPECT_EQ(run.err, "");
  EXPECT_THAT(Pontoon({"route", "b", "a", "--mesh", "new"}),
              Prints("1 hop, 20Mbit/s, 15ms, cost 1.25, loss 2%"));
}

TEST_F(WritesTest, ALinkThatANetworkImpliesGoesDownButNotAway) {
  const std::string lan =
      R"("properties":{"interfaces":[{"network":"lan","fully_connected":true}]}})";
  ASSERT_THAT(
      Pontoon({"import"},
              R"({"type":"NetworkGraph","links":[],"nodes":[{"id":"a",)" + lan +
                  R"(,{"id":"b",)" + lan + "]}"),
      Prints("2 bridges"));
  EXPECT_THAT(Pontoon({"link", "remove", "a", "b"}), Warns("remains"));
  EXPECT_THAT(Pontoon({"link", "down", "a", "b"}), Prints("on lan"));
  EXPECT_EQ(Pontoon({"route", "a", "b"}).exit_code, kNoRoute);
}

TEST_F(WritesTest, ClassesKeepThePartThatIsLeftOut) {
  const auto video = [&] {
    return Query({"class"}, R"(.classes[] | select(.name == "video")
        | [.dscp, .objective, .min_bandwidth_bps, .avoid_bridges])");
  };
  EXPECT_THAT(Pontoon({"class", "set", "video"}),
              Fails(kBadInput, "needs --dscp"));
  EXPECT_THAT(Pontoon({"class", "set", "video", "--dscp", "64"}),
              Fails(kUsage, "0 to 63"));
  EXPECT_THAT(Pontoon({"class", "set", "video", "--dscp", "EF"}),
              Fails(kBadInput, "EF"));
  EXPECT_THAT(
      Pontoon({"class", "set", "video", "--dscp", "5,af31", "--objective",
               "widest", "--avoid", "Town Hall", "--min-bandwidth", "1M"}),
      Prints("Set"));
  EXPECT_EQ(video(), R"([[5,26],"widest",1000000,["town-hall"]])");
  EXPECT_THAT(Pontoon({"class", "set", "video", "--dscp", "CS5"}),
              Prints("Set"));
  EXPECT_EQ(video(), R"([[40],"widest",1000000,["town-hall"]])");
  EXPECT_THAT(Pontoon({"class", "set", "video", "--objective", "fastest"}),
              Prints("Set"));
  EXPECT_EQ(video(), R"([[40],"fastest",0,[]])");
  EXPECT_THAT(Pontoon({"class", "delete", "video"}), Prints("Deleted"));
  EXPECT_EQ(video(), "");
}

TEST_F(WritesTest, MeshesAreListedAndDeleted) {
  EXPECT_THAT(Pontoon({"import", "--mesh", "town"}, "source,target\na,b\n"),
              Prints("town"));
  EXPECT_EQ(Query({"mesh"}, "[.meshes[] | .name, .bridges]"),
            R"(["default",13,"town",2])");
  EXPECT_THAT(Pontoon({"mesh", "delete", "twon"}),
              Fails(kBadInput, "\"town\"?"));
  EXPECT_THAT(Pontoon({"mesh", "delete", "town"}), Prints("Deleted"));
  EXPECT_EQ(Query({"mesh", "list"}, "[.meshes[].name]"), R"(["default"])");
}

TEST_F(WritesTest, AWatchPrintsALineForEachAnswerAndExitsAsTheLast) {
  Process watch(Line(
      {"watch", "school", "farm", "--max-delay", "10ms", "-n", "3", "--json"}));
  ASSERT_TRUE(EventuallyHasLines(watch, 1));
  Pontoon({"link", "down", "church", "ridge"});
  ASSERT_TRUE(EventuallyHasLines(watch, 2));
  Pontoon({"link", "down", "school", "library"});
  EXPECT_EQ(watch.Wait(), kNoRoute);
  EXPECT_EQ(Jq("[., inputs | .delay_us]", watch.out()), "[7000,10000,null]");
}

TEST_F(WritesTest, AFlowIsCreatedWatchedMovedBackAndDeleted) {
  EXPECT_EQ(
      Query(
          {"flow", "create", "video", "school", "farm", "--rate", "6Mbit/s",
           "--objective", "fastest", "--destination", "10.9.0.0/16",
           "--protocol", "udp", "--destination-port", "5000-5010"},
          "[.rate_bps, .delay_us, .match.protocol, .match.destination_ports]"),
      "[6000000,7000,17,[5000,5010]]");
  EXPECT_THAT(Pontoon({"flow", "create", "b", "school", "farm", "--rate",
                       "1Mbit/s", "--dscp", "EF"}),
              Fails(kBadInput, "overlaps that of flow \"video\""));
  EXPECT_THAT(Pontoon({"flow", "create", "b", "school", "farm", "--rate",
                       "9Gbit/s", "--reserve"}),
              Fails(kFailure, "cannot be reserved"));
  Process watch(Line({"flow", "watch", "video", "-n", "2", "--json"}));
  ASSERT_TRUE(EventuallyHasLines(watch, 1));
  Pontoon({"link", "down", "church", "ridge"});
  EXPECT_EQ(watch.Wait(), 0);
  EXPECT_EQ(Jq("[., inputs | .reason]", watch.out()),
            R"(["created","link-down"])");

  Pontoon({"link", "up", "church", "ridge"});
  EXPECT_THAT(Pontoon({"flow", "reoptimize", "video"}), Prints("operator"));
  EXPECT_THAT(Pontoon({"flow"}), Prints("6Mbit/s"));
  EXPECT_THAT(Pontoon({"flow", "delete", "vidoe"}),
              Fails(kBadInput, "\"video\""));
  EXPECT_THAT(Pontoon({"flow", "delete", "video"}), Prints("Deleted"));
  EXPECT_EQ(Query({"flow", "list"}, ".flows"), "[]");
}

TEST_F(WritesTest, ATopologyWatchShowsEachChange) {
  Process text(Line({"watch", "--topology", "--count", "2"}));
  Process json(Line({"watch", "--topology", "--count", "2", "--json"}));
  ASSERT_TRUE(EventuallyHasLines(text, 1) && EventuallyHasLines(json, 1));
  Pontoon({"link", "remove", "mill", "church", "--one-way"});
  EXPECT_EQ(text.Wait(), 0);
  EXPECT_EQ(json.Wait(), 0);
  EXPECT_THAT(text.out(), HasSubstr("removed link mill -> church on 5ghz"));
  EXPECT_EQ(Jq("[., inputs | .snapshot, (.links, .removed_links | length)]",
               json.out()),
            "[true,38,0,false,0,1]");
}

TEST_F(WritesTest, AWatchOutlivesARestartAndWaitsForItsBridges) {
  Process watch(Line({"watch", "a", "b", "--json"}));
  ASSERT_TRUE(EventuallyHasLines(watch, 1));
  EXPECT_THAT(watch.err(), HasSubstr("there is no bridge \"a\""));
  const std::string address = daemon_->address();
  daemon_->Signal(SIGTERM);
  daemon_->Wait();
  daemon_.emplace(Words{"--in-memory", "--listen", address});
  Pontoon({"import"}, "source,target\na,b\n");
  EXPECT_TRUE(Eventually(
      [&] { return watch.out().find("optimal") != std::string::npos; }));
  EXPECT_THAT(watch.err(), HasSubstr("connected again"));
}

}  // namespace
}  // namespace pontoon::test
