// Lossy links and gateways, with no service.
#include "gmock/gmock.h"
#include "tests/standalone/oracle.h"
#include "tests/standalone/simulation.h"

namespace pontoon::agent {
namespace {

using std::chrono::seconds;

TEST(Decision, HoldsALossyLinkWhileItHasACleanDetour) {
  Simulation mesh(1);
  for (int i = 0; i < 4; ++i) mesh.Add();
  for (int i = 0; i < 4; ++i) mesh.Join(i, (i + 1) % 4);
  const auto turns_to = [&](const std::string& hop, int patience) {
    return mesh.PassUntil(
        [&] {
          const auto& routes = mesh.routes(0).to_bridge;
          return routes.contains("n1") && routes.at("n1").bridge == hop;
        },
        seconds(patience));
  };
  ASSERT_TRUE(turns_to("n1", 3));
  // Its airtime is still less than that of three hops.
  mesh.Join(0, 1, {0.2, 0.2});
  EXPECT_TRUE(turns_to("n3", 30));
  EXPECT_FALSE(turns_to("n1", 120));
  mesh.Cut(2, 3);
  EXPECT_TRUE(turns_to("n1", 4));
  mesh.Join(2, 3);
  EXPECT_TRUE(turns_to("n3", 4));
  mesh.Join(0, 1);
  EXPECT_TRUE(turns_to("n1", 90));
}

TEST(Decision, GoesRoundADrainedBridgeAndStillReachesIt) {
  Simulation mesh(1);
  for (int i = 0; i < 5; ++i) mesh.Add();
  for (int i = 0; i < 5; ++i) mesh.Join(i, (i + 1) % 5);
  mesh.Pass(seconds(5));
  for (const bool drained : {true, false}) {
    mesh.SetDrained(1, drained);
    mesh.Pass(seconds(3));
    EXPECT_EQ(mesh.routes(0).to_bridge.at("n2").bridge, drained ? "n4" : "n1");
    EXPECT_EQ(mesh.routes(0).to_bridge.at("n1").bridge, "n1");
    EXPECT_EQ(mesh.routes(1).to_bridge.size(), 4U);
  }
}

// The bridges that a packet visits, cut off after more than the mesh has.
std::vector<int> Walk(Simulation& mesh, int from, int to) {
  std::vector<int> visited = {from};
  while (visited.back() != to && std::ssize(visited) <= mesh.size()) {
    const auto& routes = mesh.routes(visited.back()).to_bridge;
    const auto route = routes.find(mesh.id(to));
    if (route == routes.end()) break;
    visited.push_back(std::stoi(route->second.bridge.substr(1)));
  }
  return visited;
}

// Of all pairs of bridges, how many have a walk that `matches`.
int CountWalks(Simulation& mesh, const auto& matches) {
  int count = 0;
  for (int from = 0; from < mesh.size(); ++from) {
    for (int to = 0; to < mesh.size(); ++to)
      count += matches(Walk(mesh, from, to));
  }
  return count;
}

TEST(Decision, NoPacketLoopsWhileABridgeIsDrained) {
  int moved = 0;
  for (int seed = 1; seed <= 12; ++seed) {
    SCOPED_TRACE(seed);
    Simulation mesh(seed);
    for (int i = 0; i < 16; ++i) mesh.Add();
    // A ring with few chords has long detours, which turn packets back.
    for (int i = 0; i < 16; ++i) mesh.Join(i, (i + 1) % 16);
    for (int i = 0; i < seed % 4; ++i) {
      const int end = static_cast<int>(mesh.random().Between(0, 15));
      mesh.Join(end, static_cast<int>(end + mesh.random().Between(2, 8)) % 16);
    }
    ASSERT_TRUE(Converges(mesh, seconds(10)));
    mesh.Pass(seconds(5));
    const auto loops = [&](const std::vector<int>& walk) {
      return std::ssize(walk) > mesh.size();
    };
    const auto crosses = [](const std::vector<int>& walk) {
      return walk.front() != 0 && walk.back() != 0 &&
             std::ranges::count(walk, 0) > 0;
    };
    moved += CountWalks(mesh, crosses);

    mesh.SetDrained(0, true);
    std::vector<std::shared_ptr<const LinkStateRoutes>> seen(mesh.size());
    for (int ms = 0; ms < 2000; ++ms) {
      mesh.Pass(std::chrono::milliseconds(1));
      bool changed = false;
      for (int i = 0; i < mesh.size(); ++i) {
        const auto& routes = mesh.decision(i).routes();
        changed |= std::exchange(seen[i], routes) != routes;
      }
      ASSERT_EQ(changed ? CountWalks(mesh, loops) : 0, 0) << "at " << ms;
    }
    EXPECT_EQ(CountWalks(mesh, crosses), 0);
  }
  EXPECT_GT(moved, 100);
}

TEST(Decision, NothingElseWaitsForADrain) {
  using std::chrono::milliseconds;
  Simulation mesh(1);
  for (int i = 0; i < 5; ++i) mesh.Add();
  for (int i = 0; i < 5; ++i) mesh.Join(i, (i + 1) % 5);
  mesh.Pass(seconds(5));
  const auto turns_away = [&] {
    return mesh.routes(0).to_bridge.at("n2").bridge != "n1";
  };
  mesh.SetDrained(1, true);
  mesh.Pass(milliseconds(100));
  mesh.SetDrained(1, false);
  EXPECT_FALSE(mesh.PassUntil(turns_away, seconds(5)));

  mesh.SetDrained(1, true);
  mesh.Pass(milliseconds(100));
  ASSERT_FALSE(turns_away());
  mesh.SetPrefixes(1, {});
  mesh.Pass(milliseconds(500));
  EXPECT_FALSE(mesh.routes(0).to_prefix.contains(Simulation::PrefixOf(1)));
  EXPECT_FALSE(turns_away());
  EXPECT_TRUE(mesh.PassUntil(turns_away, seconds(1)));
}

// A line, with a gateway at each end.
class LineOfGateways : public testing::Test {
 protected:
  static constexpr int kLast = 9;

  LineOfGateways() {
    for (int i = 0; i <= kLast; ++i) mesh.Add();
    for (int i = 0; i < kLast; ++i) mesh.Join(i, i + 1);
    for (const int end : {0, kLast}) mesh.SetPrefixes(end, {everywhere});
    mesh.Pass(seconds(10));
    EXPECT_EQ(Chosen(), "00009999");
  }

  // By the bridges between, each as its number.
  std::string Chosen() {
    std::string chosen;
    for (int i = 1; i < kLast; ++i) {
      const auto& gateways = mesh.routes(i).gateways;
      chosen += gateways.empty() ? '-' : gateways.at(everywhere).back();
    }
    return chosen;
  }
  bool Becomes(const std::string& wanted, int patience) {
    return mesh.PassUntil(
        [&] { return Chosen() == wanted && FindFault(mesh).empty(); },
        seconds(patience));
  }
  bool Stays(int time) {
    const std::string before = Chosen();
    return !mesh.PassUntil([&] { return Chosen() != before; }, seconds(time));
  }

  const Prefix everywhere = *Prefix::Parse("0.0.0.0/0");
  Simulation mesh{1};
};

TEST_F(LineOfGateways, AFadeChangesNoneAndAnOutageAllAtOnce) {
  mesh.Cut(0, 1);
  EXPECT_TRUE(Stays(4));
  EXPECT_FALSE(mesh.routes(4).to_prefix.contains(everywhere));
  mesh.Join(0, 1);
  EXPECT_TRUE(Stays(60));
  EXPECT_EQ(FindFault(mesh), "");
  mesh.Cut(0, 1);
  EXPECT_TRUE(Becomes("99999999", 8)) << Chosen();
}

TEST_F(LineOfGateways, ADeadUplinkIsLeftAndRegainsOnlyThoseFarBetterOff) {
  mesh.SetPrefixes(0, {});
  EXPECT_TRUE(Becomes("99999999", 1)) << Chosen();
  mesh.SetPrefixes(0, {everywhere});
  EXPECT_TRUE(Stays(29));
  EXPECT_TRUE(Becomes("00099999", 65)) << Chosen();
  EXPECT_TRUE(Stays(120));
}

TEST_F(LineOfGateways, ARestartKeepsAChoiceThatIsNotTheNearest) {
  mesh.SetPrefixes(0, {});
  mesh.Pass(seconds(1));
  mesh.SetPrefixes(0, {everywhere});
  ASSERT_TRUE(Becomes("00099999", 100)) << Chosen();
  mesh.Stop(4);
  mesh.Start(4);
  mesh.Pass(seconds(3));
  EXPECT_EQ(Chosen(), "00099999");
  EXPECT_TRUE(Stays(60));
}

TEST_F(LineOfGateways, TheServicesChoiceIsFollowedWhileItIsInReach) {
  for (int i = 1; i < kLast; ++i)
    mesh.Advise(i, {{everywhere, i < 8 ? "n0" : "n9"}});
  EXPECT_TRUE(Becomes("00000009", 3)) << Chosen();
  EXPECT_TRUE(Stays(100));
  mesh.Cut(0, 1);
  EXPECT_TRUE(Becomes("99999999", 8)) << Chosen();
}

TEST_F(LineOfGateways, ADrainedGatewayIsLeftUnlessItIsTheLast) {
  const auto all_choose = [&](char gateway) {
    return mesh.PassUntil([&] { return Chosen() == std::string(8, gateway); },
                          seconds(3));
  };
  mesh.SetDrained(0, true);
  EXPECT_TRUE(all_choose('9')) << Chosen();
  EXPECT_TRUE(mesh.routes(4).to_bridge.contains("n0"));
  mesh.SetPrefixes(kLast, {});
  EXPECT_TRUE(all_choose('0')) << Chosen();
}

TEST_F(LineOfGateways, ThoseBehindABridgeFollowItWithoutWaiting) {
  mesh.Cut(4, 5);
  mesh.Join(1, kLast);
  mesh.Pass(seconds(10));
  mesh.Advise(1, {{everywhere, "n9"}});
  EXPECT_TRUE(Becomes("99999999", 2)) << Chosen();
}

}  // namespace
}  // namespace pontoon::agent
