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
