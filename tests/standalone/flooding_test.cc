// Floods, repairs, restarts and expiry, in simulated meshes.
#include "gmock/gmock.h"
#include "tests/standalone/oracle.h"
#include "tests/standalone/simulation.h"

namespace pontoon::agent {
namespace {

using std::chrono::milliseconds;
using std::chrono::minutes;
using std::chrono::seconds;
using testing::Contains;
using testing::HasSubstr;

void MakeLine(Simulation& mesh, int length, Simulation::Loss loss = {}) {
  for (int i = 0; i < length; ++i) mesh.Add();
  for (int i = 1; i < length; ++i) mesh.Join(i - 1, i, loss);
  ASSERT_TRUE(Converges(mesh, seconds(15))) << FindFault(mesh);
}

TEST(Flooding, RelaysReachEveryoneInFewerTransmissions) {
  Simulation mesh(1);
  for (int i = 0; i < 40; ++i) mesh.Add();
  mesh.Scatter(240, {});
  mesh.Pass(seconds(5));
  ASSERT_EQ(mesh.routes(0).to_bridge.size(), 39);
  const uint64_t flooded = mesh.Total(&FloodCounts::flooded);
  const uint64_t relayed = mesh.Total(&FloodCounts::relayed);
  for (int i = 0; i < 40; ++i) {
    mesh.SetPrefixes(i, {});
    mesh.Pass(seconds(1));
  }
  EXPECT_EQ(FindFault(mesh), "");
  EXPECT_EQ(mesh.Total(&FloodCounts::flooded) - flooded, 40 * 39);
  EXPECT_LT(mesh.Total(&FloodCounts::relayed) - relayed, 40 * 20);
}

TEST(Flooding, AStillMeshOfFiftyCostsUnderFourKilobits) {
  Simulation mesh(1);
  for (int i = 0; i < 50; ++i) mesh.Add();
  mesh.Scatter(150, {});
  mesh.Pass(seconds(10));
  const uint64_t before = mesh.bytes_sent();
  mesh.Pass(seconds(30));
  EXPECT_LT(8 * (mesh.bytes_sent() - before) / 50 / 30, 4000);
}

TEST(Flooding, ARestartCostsOneRecordAndChangesNoRoute) {
  for (const bool clean : {false, true}) {
    Simulation mesh(1);
    MakeLine(mesh, 5);
    // So that it has a version to jump past.
    for (const int each : {100, 101, 2}) {
      mesh.SetPrefixes(2, {Simulation::PrefixOf(each)});
      mesh.Pass(seconds(3));
    }
    const LinkStateRoutes far = mesh.routes(0);
    const LinkStateRoutes own = mesh.routes(2);
    const uint32_t number = mesh.database(0).Find(KeyOf("n2"))->version.number;
    clean ? mesh.Stop(2) : mesh.Kill(2);
    const uint64_t originated = mesh.Total(&FloodCounts::originated);
    mesh.Pass(clean ? seconds(5) : milliseconds(200));
    mesh.Start(2);
    EXPECT_FALSE(mesh.PassUntil(
        [&] {
          return mesh.routes(0) != far ||
                 (mesh.decision(2).routes() && mesh.routes(2) != own);
        },
        seconds(20)));
    EXPECT_EQ(mesh.Total(&FloodCounts::originated), originated + 1);
    EXPECT_EQ(mesh.database(0).Find(KeyOf("n2"))->version.number, number + 1);
    EXPECT_THAT(mesh.protocol(2).Warnings(mesh.Clock(2)), testing::IsEmpty());
  }
}

TEST(Flooding, ARestartedLeafDecidesNothingOnHalfADatabase) {
  for (const char* link : {"", "capacity = 32kbit/s"}) {
    Simulation mesh(1);
    for (int i = 0; i < 40; ++i) mesh.Add({.interfaces = {"", link}});
    mesh.Scatter(240, {});
    const int leaf = mesh.Add({.interfaces = {"", link}});
    mesh.Join(0, leaf, {0.4, 0}, 1);
    ASSERT_TRUE(Converges(mesh, seconds(30))) << FindFault(mesh);
    for (int round = 0; round < 10; ++round) {
      mesh.Stop(leaf);
      mesh.Start(leaf);
      ASSERT_TRUE(mesh.PassUntil(
          [&] { return mesh.decision(leaf).routes() != nullptr; },
          seconds(30)));
      EXPECT_EQ(mesh.routes(leaf).to_prefix.size(), 40) << link << round;
    }
  }
}

TEST(Flooding, ARecordThatHasNoRoomIsNotFetchedOverAndOver) {
  Simulation mesh(1);
  MakeLine(mesh, 7);
  for (int bridge = 0; bridge < 6; ++bridge) {
    std::vector<Prefix> many(12'000, *Prefix::Parse("10.0.0.0/24"));
    for (size_t i = 0; i < many.size(); ++i)
      many[i].bytes = {static_cast<uint8_t>(20 + bridge),
                       static_cast<uint8_t>(i >> 8), static_cast<uint8_t>(i)};
    mesh.SetPrefixes(bridge, many);
  }
  mesh.reaction_time = seconds(1);
  mesh.Pass(seconds(15));
  const uint64_t refused = mesh.Total(&FloodCounts::no_room);
  EXPECT_GT(refused, 0);
  for (int i = 0; i < mesh.size(); ++i) {
    EXPECT_EQ(mesh.protocol(i).Warnings(mesh.Clock(i)).empty(),
              mesh.protocol(i).counts().flooding.no_room == 0);
  }
  mesh.Pass(seconds(20));
  EXPECT_EQ(mesh.Total(&FloodCounts::no_room), refused);
}

TEST(Flooding, ABridgeThatRestartedAloneJumpsPastItsRecordAtTheMerge) {
  Simulation mesh(1);
  MakeLine(mesh, 3);
  for (int i = 0; i < 5; ++i) {
    mesh.SetPrefixes(2, {Simulation::PrefixOf(100 + i)});
    mesh.Pass(seconds(3));
  }
  mesh.Cut(1, 2);
  mesh.SetPrefixes(2, {Simulation::PrefixOf(2)});
  mesh.Start(2);
  mesh.Pass(seconds(30));
  mesh.Join(1, 2);
  EXPECT_TRUE(Converges(mesh, seconds(3))) << FindFault(mesh);
}

TEST(Flooding, OfTwoBridgesWithOneIdTheLaterFallsSilent) {
  for (const Micros head_start : {Micros(0), Micros(minutes(1))}) {
    Simulation mesh(1);
    MakeLine(mesh, 4);
    if (head_start == Micros(0)) mesh.Start(0);
    mesh.Pass(head_start);
    const int twin = mesh.Add({.id = "n0"});
    mesh.Join(3, twin);
    mesh.Pass(seconds(10));
    const uint64_t originated = mesh.Total(&FloodCounts::originated);
    mesh.Pass(minutes(10));
    EXPECT_LE(mesh.Total(&FloodCounts::originated) - originated, 6);
    const bool first_won =
        mesh.routes(2).to_prefix.contains(Simulation::PrefixOf(0));
    EXPECT_TRUE(first_won || head_start == Micros(0));
    const int loser = first_won ? twin : 0;
    EXPECT_THAT(mesh.protocol(loser).Warnings(mesh.Clock(loser)),
                Contains(HasSubstr("started first")));

    mesh.Kill(first_won ? 0 : twin);
    EXPECT_TRUE(Converges(mesh, minutes(10))) << FindFault(mesh);
  }
}

TEST(Flooding, ALongRecordCrossesLossyLinksAndAppliesWhole) {
  Simulation mesh(1);
  MakeLine(mesh, 4, {0.3, 0.1});
  std::vector<Prefix> many;
  many.reserve(2000);
  for (int i = 0; i < 2000; ++i) many.push_back(Simulation::PrefixOf(100 + i));
  mesh.tap = [](int, const Datagram& datagram) {
    EXPECT_LE(40 + 8 + datagram.bytes.size() + Hmac::kBytes, 1280);
  };
  mesh.SetPrefixes(0, many);
  EXPECT_TRUE(mesh.PassUntil(
      [&] { return mesh.routes(3).to_prefix.size() != 3; }, seconds(20)));
  EXPECT_EQ(mesh.routes(3).to_prefix.size(), 2002);
}

TEST(Flooding, OnlyTheRecordsOfBridgesThatAreGoneExpire) {
  Simulation mesh(1);
  MakeLine(mesh, 4);
  mesh.Kill(3);
  mesh.Pass(minutes(30));
  // It must not give the record a new life.
  mesh.Start(0);
  mesh.Pass(minutes(29));
  EXPECT_EQ(mesh.database(0).entries().size(), 4);
  mesh.Pass(minutes(2));
  EXPECT_EQ(mesh.database(0).entries().size(), 3);
  EXPECT_EQ(FindFault(mesh), "");
}

TEST(Flooding, ASlowLinkIsNotSwampedByANewcomer) {
  Simulation mesh(1);
  for (int i = 0; i < 60; ++i)
    mesh.Add({.interfaces = {"", "capacity = 64kbit/s"}});
  mesh.Scatter(300, {});
  mesh.Pass(seconds(5));
  mesh.Join(0, mesh.Add({.interfaces = {"", "capacity = 64kbit/s"}}), {}, 1);
  size_t bytes = 0;
  mesh.tap = [&](int from, const Datagram& datagram) {
    if (from == 0 && datagram.device == 2 && IsMessage(datagram.bytes))
      bytes += datagram.bytes.size();
  };
  mesh.Pass(seconds(2));
  EXPECT_LT(bytes, 2 * 64'000 / 8 / 4 + 1280);
  EXPECT_TRUE(Converges(mesh, seconds(15))) << FindFault(mesh);
}

TEST(Flooding, NeighboursThatAreNotStandaloneOrOfAnotherMeshTakeNoPart) {
  Simulation mesh(1);
  MakeLine(mesh, 2);
  mesh.Join(0, mesh.Add({.settings = ""}));
  mesh.Join(0, mesh.Add({.settings = "standalone = true\nmesh = other"}));
  mesh.Join(3, mesh.Add({.settings = "standalone = true\nmesh = other"}));
  mesh.Pass(seconds(10));
  EXPECT_THAT(mesh.Neighbours(0), testing::ElementsAre("n1", "n2"));
  EXPECT_EQ(mesh.database(0).entries().size(), 2);
  EXPECT_EQ(mesh.decision(0).own_record().link_count(), 1);
  EXPECT_GT(mesh.protocol(0).counts().messages_ignored, 0);
}

}  // namespace
}  // namespace pontoon::agent
