// `bridge` and `weak-points`.
#include "tests/cli/harness.h"

namespace pontoon::test {
namespace {

using BridgeTest = CommandTest;

TEST_F(BridgeTest, ADrainMovesRoutesAndFlowsUntilItIsTakenBack) {
  const Words fastest = {"route", "school", "farm", "--objective", "fastest"};
  const std::string passes = R"([.hops[].target] | index("church") != null)";
  Pontoon({"flow", "create", "video", "school", "farm", "--rate", "1Mbit/s"});
  Pontoon({"flow", "create", "organ", "church", "farm", "--rate", "1Mbit/s"});
  ASSERT_EQ(Query({"flow", "list"}, ".flows[1] | " + passes), "true");

  const Finished drain = Pontoon({"bridge", "drain", "Church"});
  EXPECT_THAT(drain, Prints("is clear"));
  EXPECT_THAT(drain, Warns("flow \"organ\" starts or ends there"));
  EXPECT_EQ(Query({"flow", "list"}, ".flows[1] | " + passes), "false");
  Pontoon({"import", ExampleMesh()});
  EXPECT_EQ(Query(fastest, passes), "false");
  EXPECT_THAT(Pontoon({"bridge"}), Prints("drained"));
  EXPECT_EQ(Query({"bridge", "list"},
                  "[.bridges[] | select(.drained) | .id, .links, .agent]"),
            R"(["church",4,null])");

  EXPECT_THAT(Pontoon({"bridge", "undrain", "church"}), Prints("no longer"));
  EXPECT_EQ(Query(fastest, passes), "true");
  EXPECT_THAT(Pontoon({"bridge", "drain", "chruch"}),
              Fails(kBadInput, "\"church\""));
}

TEST_F(BridgeTest, ADrainSaysWhomItCutsOff) {
  Pontoon({"link", "set", "farm", "barn", "--delay", "1ms", "--create"});
  for (int again = 0; again < 2; ++again) {
    EXPECT_EQ(Query({"bridge", "drain", "farm"}, "[.clear, .cut_off]"),
              R"([true,["barn"]])");
  }
}

TEST_F(BridgeTest, TheLastGatewayIsNeverClear) {
  EXPECT_THAT(Pontoon({"bridge", "drain", "silo"}), Prints("is clear"));
  const Finished last = Pontoon({"bridge", "drain", "town-hall"});
  EXPECT_EQ(last.exit_code, kFailure);
  EXPECT_THAT(last.out, ::testing::HasSubstr("announces 0.0.0.0/0"));

  Pontoon({"bridge", "undrain", "silo"});
  Pontoon({"link", "down", "silo", "farm"});
  Pontoon({"link", "down", "silo", "water-tower"});
  EXPECT_EQ(Query({"bridge", "drain", "town-hall", "--no-wait"},
                  "[.clear, .kept_prefixes]"),
            R"([false,["0.0.0.0/0"]])");
  EXPECT_THAT(Pontoon({"table", "school"}), Prints("0.0.0.0/0"));
}

TEST_F(BridgeTest, WeakPointsAreRankedAndNameWhoIsCutOff) {
  EXPECT_THAT(Pontoon({"weak-points"}), Prints("No single bridge or link"));
  Pontoon({"import", "--source", "yard"}, "source,target\nfarm,a\na,b\n");
  EXPECT_EQ(Query({"weak-points"},
                  "[.weak_points[] | [.bridge // .source + .target, .cut_off, "
                  ".cut_off_bridges]]"),
            R"([["farm",2,["a","b"]],["afarm",2,["a","b"]],)"
            R"(["a",1,["b"]],["ab",1,["b"]]])");
  EXPECT_THAT(
      Pontoon({"weak-points", "-n", "1"}),
      ::testing::AllOf(Prints("bridge farm"), ::testing::Not(Prints("link"))));
}

}  // namespace
}  // namespace pontoon::test
