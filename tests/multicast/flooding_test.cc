// Multicast across simulated meshes. Agents are not standalone, so their hellos
// are all that they know.
#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "tests/multicast/packets.h"
#include "tests/standalone/simulation.h"

namespace pontoon::agent {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;
using testing::Each;
using testing::ElementsAre;

constexpr int kLanDevice = Simulation::kLanDevice;

class MulticastMesh : public testing::Test {
 protected:
  struct Outcome {
    // The share of the other bridges' hosts that got a packet.
    double delivery = 0;
    double transmissions = 0;
  };

  MulticastMesh() {
    mesh.tap = [&](int, const Datagram& datagram) {
      transmissions += IsData(datagram.bytes) ? 1 : 0;
      EXPECT_LE(40 + 8 + datagram.bytes.size(), 1500);
    };
    mesh.on_delivery = [&](int bridge, int device, std::string_view packet) {
      if (device == kLanDevice) heard.emplace_back(bridge, packet);
    };
  }

  void Add(int count, const std::string& settings = "") {
    for (int i = 0; i < count; ++i) {
      mesh.Add({.settings = "multicast_groups = 239.0.0.0/8, ff05::1\n"
                            "multicast_interfaces = lan\n" +
                            settings});
    }
  }

  // With diagonals.
  void MakeGrid(Simulation::Loss loss = {}) {
    for (int a = 0; a < 25; ++a) {
      for (int b = 0; b < a; ++b) {
        if (std::abs(a / 5 - b / 5) <= 1 && std::abs(a % 5 - b % 5) <= 1)
          mesh.Join(a, b, loss);
      }
    }
  }

  // Returns how many copies each bridge put on its LAN.
  std::vector<int> Send(int source, size_t size = 100) {
    ++sent;
    const std::string packet =
        sent % 2 == 0 ? UdpPacket("10.0.0.1", "239.2.3.1", sent, size)
                      : UdpPacket("fd00::1", "ff05::1", sent, size);
    heard.clear();
    mesh.Capture(source, kLanDevice, packet);
    mesh.Pass(milliseconds(100));
    std::vector<int> copies(mesh.size());
    for (const auto& [bridge, bytes] : heard)
      copies[bridge] += bytes == packet ? 1 : 0;
    return copies;
  }

  Outcome SendFromEach(int rounds = 1) {
    std::vector<int> running;
    for (int i = 0; i < mesh.size(); ++i) {
      if (mesh.runs(i)) running.push_back(i);
    }
    transmissions = 0;
    double arrived = 0;
    for (int round = 0; round < rounds; ++round) {
      for (const int source : running) {
        const std::vector<int> copies = Send(source);
        EXPECT_THAT(copies, Each(testing::Le(1)));
        EXPECT_EQ(copies[source], 0);
        arrived += std::ranges::count(copies, 1);
      }
    }
    const double packets = 1.0 * rounds * running.size();
    return {arrived / packets / (running.size() - 1), transmissions / packets};
  }

  void SetBackbone(const std::set<int>& members) {
    for (int i = 0; i < mesh.size(); ++i)
      forwarder(i).policy().SetInBackbone(members.contains(i));
  }
  MulticastForwarder& forwarder(int bridge) {
    return *mesh.protocol(bridge).multicast();
  }

  Simulation mesh{1};
  uint32_t sent = 0;
  int transmissions = 0;
  std::vector<std::pair<int, std::string>> heard;
};

TEST_F(MulticastMesh, RelaysReachEveryoneOnceInFewerTransmissions) {
  Add(25);
  MakeGrid();
  mesh.Pass(seconds(8));
  const Outcome outcome = SendFromEach();
  EXPECT_EQ(outcome.delivery, 1);
  EXPECT_LE(outcome.transmissions, 0.6 * 25);
}

TEST_F(MulticastMesh, AnyOrderOfArrivalReachesEveryone) {
  Add(30);
  for (int round = 0; round < 5; ++round) {
    mesh.Scatter(180, {});
    for (int i = 1; i < 30; ++i) mesh.Join(i, i / 2);
    mesh.jitter = {};
    mesh.Pass(seconds(10));
    mesh.jitter = milliseconds(10);
    EXPECT_EQ(SendFromEach().delivery, 1) << round;
  }
}

TEST_F(MulticastMesh, AllTakesOneTransmissionABridge) {
  Add(25, "multicast_relays = all");
  MakeGrid();
  mesh.Pass(seconds(8));
  EXPECT_EQ(SendFromEach().transmissions, 25);
}

TEST_F(MulticastMesh, RedundancyFollowsTheLoss) {
  Add(25);
  double before = 0;
  for (const auto& [loss, least] :
       {std::pair(0.0, 1.0), std::pair(0.15, 0.98), std::pair(0.3, 0.95)}) {
    MakeGrid({loss, 0});
    mesh.Pass(seconds(60));
    const Outcome outcome = SendFromEach(8);
    EXPECT_GE(outcome.delivery, least) << loss;
    EXPECT_GT(outcome.transmissions,
              std::exchange(before, outcome.transmissions));
  }
}

TEST_F(MulticastMesh, ALossyLineSendsCopies) {
  Add(5);
  for (int i = 1; i < 5; ++i) mesh.Join(i - 1, i, {0.3, 0});
  mesh.Pass(seconds(60));
  // One copy would reach 53%.
  EXPECT_GT(SendFromEach(40).delivery, 0.9);
}

TEST_F(MulticastMesh, TheBackboneRelaysWhileItIsKnownAndSettled) {
  Add(25, "multicast_relays = backbone");
  MakeGrid();
  mesh.Pass(seconds(8));
  const Outcome without = SendFromEach();
  EXPECT_EQ(without.delivery, 1);
  SetBackbone({6, 8, 12, 16, 18});
  mesh.Pass(seconds(3));
  const Outcome with = SendFromEach();
  EXPECT_EQ(with.delivery, 1);
  EXPECT_EQ(with.transmissions, 5 + 20.0 / 25);
  EXPECT_GT(without.transmissions, with.transmissions);
  // The service has yet to say what to do.
  mesh.Kill(12);
  mesh.Pass(seconds(2));
  EXPECT_EQ(SendFromEach().delivery, 1);
}

TEST_F(MulticastMesh, ADeadRelayIsReplacedAndBothHalvesOfASplitGoOn) {
  Add(25);
  MakeGrid();
  mesh.Pass(seconds(8));
  mesh.Kill(6);
  EXPECT_EQ(std::ranges::count(Send(0), 1), 2);
  mesh.Pass(seconds(2));
  EXPECT_EQ(std::ranges::count(Send(0), 1), 23);
  for (int i = 10; i < 15; ++i) mesh.Kill(i);
  mesh.Pass(seconds(2));
  EXPECT_EQ(std::ranges::count(Send(0), 1), 8);
  EXPECT_EQ(std::ranges::count(Send(24), 1), 9);
}

TEST_F(MulticastMesh, CarriesLargePacketsAndARestartedOrigins) {
  Add(3);
  mesh.Join(0, 1);
  mesh.Join(1, 2);
  for (const size_t size : {100, 1379, 1380, 1500, 9000}) {
    mesh.Start(0);
    mesh.Pass(seconds(2));
    EXPECT_THAT(Send(0, size), ElementsAre(0, 1, 1)) << size;
  }
  EXPECT_THAT(Send(0, 12'000), Each(0));
  EXPECT_EQ(forwarder(0).counts().too_big, 1);
}

TEST_F(MulticastMesh, GoesRoundBridgesThatAreUnwillingOrTakeNoPart) {
  Add(4);
  Add(1, "willingness = 0");
  mesh.Add({.settings = ""});
  for (const auto& [a, b] :
       {std::pair(0, 1), {1, 2}, {2, 3}, {0, 4}, {4, 3}, {0, 5}, {5, 3}})
    mesh.Join(a, b);
  mesh.Pass(seconds(8));
  EXPECT_THAT(Send(0), ElementsAre(0, 1, 1, 1, 1, 0));
  EXPECT_EQ(forwarder(4).counts().relayed, 0);
  EXPECT_THAT(Send(4), ElementsAre(1, 1, 1, 1, 0, 0));
}

TEST_F(MulticastMesh, CarriesOnlyItsGroupsOfItsMeshUnderItsKey) {
  Add(2);
  Add(1, "mesh = other");
  Add(1);
  mesh.setup(3).keys = {TestKey(2)};
  mesh.Start(3);
  for (int i = 1; i < 4; ++i) mesh.Join(0, i);
  mesh.Pass(seconds(3));
  EXPECT_THAT(Send(0), ElementsAre(0, 1, 0, 0));
  std::string report = UdpPacket("10.0.0.1", "239.2.3.1", 0);
  report[9] = 2;
  for (const std::string& packet :
       {report, UdpPacket("10.0.0.1", "224.0.0.251", 0),
        UdpPacket("10.0.0.1", "10.0.0.2", 0)}) {
    heard.clear();
    mesh.Capture(0, kLanDevice, packet);
    forwarder(1).Receive(
        {}, EncodeData({TagOf("default"), ++sent, 1, 0, 0, 0, 1, packet}),
        mesh.Clock(1));
    mesh.Pass(milliseconds(100));
    EXPECT_THAT(heard, testing::IsEmpty());
  }
}

// Bridges 0 and 1 share a LAN, and 2 has its own.
class SharedLan : public MulticastMesh {
 protected:
  SharedLan() {
    Add(3);
    mesh.Join(0, 2);
    mesh.Join(1, 2);
  }

  // Returns how many copies appeared on the shared LAN, and on the other.
  std::pair<int, int> Exchange(bool from_shared) {
    const std::string packet = UdpPacket("10.0.0.1", "239.2.3.1", ++sent);
    std::pair<int, int> copies;
    heard.clear();
    for (const int bridge : from_shared ? std::vector{0, 1} : std::vector{2}) {
      if (mesh.runs(bridge)) mesh.Capture(bridge, kLanDevice, packet);
    }
    for (int ms = 0; ms < 200; ++ms) {
      mesh.Pass(milliseconds(1));
      for (const auto& [bridge, bytes] : std::exchange(heard, {})) {
        ++(bridge == 2 ? copies.second : copies.first);
        if (bridge < 2 && mesh.runs(1 - bridge))
          mesh.Capture(1 - bridge, kLanDevice, bytes);
      }
    }
    return copies;
  }
  void ExpectOneCopyEachWay() {
    EXPECT_EQ(Exchange(true), std::pair(0, 1));
    EXPECT_EQ(Exchange(false), std::pair(1, 0));
  }
  int Chosen() { return forwarder(0).election().forwarded().empty() ? 1 : 0; }
};

TEST_F(SharedLan, OneBridgeForwardsAndTheOtherTakesOver) {
  mesh.Join(0, 1, {}, Simulation::kLan);
  mesh.Pass(seconds(2));
  ExpectOneCopyEachWay();
  const int first = Chosen();
  mesh.Stop(first);
  mesh.Pass(milliseconds(10));
  ExpectOneCopyEachWay();
  mesh.Start(first);
  for (int i = 0; i < 8; ++i) ExpectOneCopyEachWay();
  EXPECT_EQ(Chosen(), 1 - first);

  mesh.Cut(1 - first, 2);
  mesh.Pass(seconds(3));
  ExpectOneCopyEachWay();
  mesh.Join(1 - first, 2);
  mesh.Pass(seconds(3));
  mesh.Kill(first);
  mesh.Pass(milliseconds(2100));
  ExpectOneCopyEachWay();
}

TEST_F(SharedLan, TwoThatHaveYetToHearEachOtherMakeNoLoop) {
  mesh.Pass(seconds(2));
  EXPECT_EQ(Exchange(false), std::pair(2, 0));
  EXPECT_EQ(Exchange(true), std::pair(2, 2));
}

}  // namespace
}  // namespace pontoon::agent
