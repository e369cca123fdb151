// Whole meshes, in simulation.
#include "absl/strings/str_cat.h"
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

void Disturb(Simulation& mesh) {
  Random& random = mesh.random();
  const int a = static_cast<int>(random.Below(mesh.size()));
  const int b =
      (a + 1 + static_cast<int>(random.Below(mesh.size() - 1))) % mesh.size();
  const Simulation::Loss loss{0.5 * random.Fraction(), 0.3 * random.Fraction()};
  switch (random.Below(8)) {
    case 0:
      return mesh.Kill(a);
    case 1:
      if (mesh.runs(a)) mesh.Stop(a);
      return;
    case 2:
    case 3:
      return mesh.Start(a);
    case 4:
      return mesh.Join(a, b, loss, 1);
    case 5:
      // A split.
      for (int i = 0; i < a; ++i) {
        for (int k = a; k < mesh.size(); ++k) {
          for (const int network : {0, 1}) mesh.Cut(i, k, network);
        }
      }
      return;
    case 6:
      return mesh.SetPrefixes(a,
                              {Simulation::PrefixOf(b),
                               *Prefix::Parse(b % 2 ? "::/0" : "0.0.0.0/0")});
    default:
      mesh.Scatter(mesh.size() * random.Between(1, 3), loss);
  }
}

// The last faults leave their losses and holds behind, and multicast stays
// lossy.
void ExpectOrderAfterChaos(uint64_t seed, int bridges, int faults) {
  SCOPED_TRACE(absl::StrCat("seed ", seed));
  Simulation mesh(seed);
  Random& random = mesh.random();
  mesh.jitter = milliseconds(40);
  mesh.reaction_time = milliseconds(bridges);
  for (int i = 0; i < bridges; ++i) {
    mesh.Add({.settings = absl::StrCat("standalone = true\nwillingness = ",
                                       random.Below(8)),
              .interfaces = {
                  absl::StrCat("capacity = ", random.Between(1, 50), "Mbit/s"),
                  ""}});
  }
  mesh.Scatter(size_t{3} * bridges, {0.2, 0.05});
  for (int i = 0; i < faults; ++i) {
    mesh.Pass(milliseconds(random.Below(2000)));
    Disturb(mesh);
  }
  for (int i = 0; i < bridges; ++i) {
    for (const auto& [end, loss] : Simulation::Links(mesh.links(i)))
      mesh.Join(i, end.first, {0.2, 0}, end.second);
  }
  mesh.jitter = {};
  // Neighbours wait ten seconds for a bridge that was stopped.
  EXPECT_TRUE(Converges(mesh, seconds(20))) << FindFault(mesh);
  if (bridges > 100) return;
  mesh.Pass(minutes(3));
  const uint64_t originated = mesh.Total(&FloodCounts::originated);
  mesh.Pass(seconds(40));
  EXPECT_EQ(FindFault(mesh), "");
  EXPECT_EQ(mesh.Total(&FloodCounts::originated), originated);
}

class Chaos : public testing::TestWithParam<int> {};

TEST_P(Chaos, EndsInEqualDatabasesAndTheBestRoutes) {
  ExpectOrderAfterChaos(GetParam(), 5 + 3 * (GetParam() % 8), 30);
}

INSTANTIATE_TEST_SUITE_P(Seeds, Chaos, testing::Range(0, 8));

TEST(Flooding, TwoHundredBridgesComeToOrderToo) {
  ExpectOrderAfterChaos(1, 200, 8);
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
