// Hellos and checks between agents, on a simulated medium.
#include <algorithm>
#include <vector>

#include "gtest/gtest.h"
#include "tests/agent/medium.h"

namespace pontoon::agent {
namespace {

using namespace std::chrono_literals;  // NOLINT(google-build-using-namespace)
using Checks = Neighbour::Checks;
using Frame = Medium::Frame;

class Links : public testing::Test, public Medium {
 protected:
  void StartTwo(const std::string& settings = "",
                const std::string& interface_settings = "") {
    Add(settings, interface_settings);
    Add();
    Pass(3s);
    ASSERT_TRUE(IsUp(0, 1) && IsUp(1, 0));
  }

  uint64_t Losses() {
    return table(0).counts().neighbours_lost +
           table(1).counts().neighbours_lost;
  }

  // How long bridge 1 takes to notice each of many silent cuts. Sorted.
  std::vector<Micros> TimeCuts() {
    std::vector<Micros> times;
    const auto before = drops;
    for (int trial = 0; trial < 21; ++trial) {
      Pass(20s + trial * 47ms);
      EXPECT_TRUE(IsUp(1, 0));
      drops = [](const Frame&) { return true; };
      times.push_back(PassUntil([&] { return !IsUp(1, 0); }, 60s));
      Pass(5s);
      drops = before;
    }
    std::ranges::sort(times);
    return times;
  }

  double Kbps(int bridge, Micros time) {
    TakeSent(bridge);
    Pass(time);
    return 8e3 * static_cast<double>(TakeSent(bridge).bytes) /
           static_cast<double>(time.count());
  }
};

TEST_F(Links, DelayIsMeasuredWithoutItsQueueUntilTheWindowHasPassed) {
  StartTwo();
  Pass(7s);
  EXPECT_EQ(Seen(0, 1).hop, (HopId{"b", "wifi"}));
  EXPECT_EQ(Seen(1, 0).delay_us, 3000);
  delay = 50ms;
  Pass(55s);
  EXPECT_EQ(Seen(0, 1).delay_us, 3000);
  Pass(7s);
  EXPECT_EQ(Seen(0, 1).delay_us, 50'000);
  EXPECT_EQ(Losses(), 0);
}

TEST_F(Links, LossIsMeasuredInEachDirection) {
  StartTwo();
  drops = [sent = std::array<int, 2>()](const Frame& frame) mutable {
    return frame.from == 0 && ++sent[frame.multicast ? 1 : 0] % 4 == 0;
  };
  Pass(90s);
  EXPECT_NEAR(Seen(0, 1).loss, 0.25, 0.02);
  EXPECT_NEAR(Seen(0, 1).multicast_loss, 0.25, 0.03);
  EXPECT_EQ(Seen(1, 0).loss, 0);
  EXPECT_EQ(Seen(1, 0).multicast_loss, 0);
}

TEST_F(Links, LostHellosAreNotLossAndAMendedLinkIsCleanAgain) {
  StartTwo();
  Lose(0.15, /*retries=*/20);
  Pass(120s);
  EXPECT_EQ(Seen(0, 1).loss, 0);
  EXPECT_NEAR(Seen(0, 1).multicast_loss, 0.15, 0.1);
  Lose(0.3, /*retries=*/0);
  Pass(25s);
  EXPECT_NEAR(Seen(0, 1).loss, 0.3, 0.1);
  Lose(0, 0);
  Pass(40s);
  EXPECT_EQ(Seen(0, 1).loss, 0);
}

TEST_F(Links, ANeighbourThatReturnsKeepsItsHistory) {
  StartTwo();
  Lose(0.3, 0);
  Pass(60s);
  Lose(1, 0);
  Pass(5s);
  ASSERT_FALSE(IsUp(0, 1));
  Lose(0.3, 0);
  PassUntil([&] { return IsUp(0, 1); }, 60s);
  EXPECT_NEAR(Seen(0, 1).loss, 0.3, 0.1);
}

// Ten hours idle and one busy. A lost neighbour counts at both ends.
TEST_F(Links, ALossyRadioKeepsItsNeighbour) {
  StartTwo();
  for (const auto& [share, retries] : {std::pair(0.4, 3), std::pair(0.4, 0)}) {
    Lose(share, retries);
    Pass(5h);
    SetBusy(0, 1, true);
    Pass(30min);
    SetBusy(0, 1, false);
    EXPECT_EQ(Losses(), 0) << retries;
  }
}

TEST_F(Links, AnIdleLinksDeathIsNoticedWithinThreeSeconds) {
  StartTwo();
  EXPECT_LE(TimeCuts().back(), 2500ms + delay);
}

// Either end may be the one that polls, or that sees the traffic.
TEST_F(Links, ABusyLinksDeathIsNoticedAtOnce) {
  StartTwo();
  for (const int receiver : {0, 1}) {
    SetBusy(receiver, 1 - receiver, true);
    const std::vector<Micros> times = TimeCuts();
    EXPECT_LE(times[times.size() / 2], 130ms);
    EXPECT_LE(times.back(), 150ms);
    SetBusy(receiver, 1 - receiver, false);
  }
}

TEST_F(Links, CostLittleWithEightNeighbours) {
  for (int i = 0; i < 9; ++i) Add();
  Pass(10s);
  for (int i = 0; i < 9; ++i) EXPECT_LT(Kbps(i, 32s), 2.6);
  for (int i = 1; i < 9; ++i) SetBusy(0, i, true);
  EXPECT_NEAR(Kbps(0, 10s), 120, 15);
}

TEST_F(Links, ChecksAreQuickAtBothEndsOnlyWhileTrafficFlows) {
  StartTwo();
  for (const bool busy : {true, false}) {
    SetBusy(0, 1, busy);
    Pass(100ms);
    EXPECT_EQ(Seen(0, 1).checks, busy ? Checks::kQuick : Checks::kSlow);
    EXPECT_EQ(Seen(1, 0).checks, Seen(0, 1).checks);
    EXPECT_EQ(Kbps(1, 2s) > 10, busy);
  }
}

TEST_F(Links, OneEndCanTurnQuickChecksOff) {
  StartTwo("", "quick_checks = off");
  SetBusy(0, 1, true);
  SetBusy(1, 0, true);
  EXPECT_LT(Kbps(0, 16s) + Kbps(1, 16s), 2.5);
}

TEST_F(Links, ChecksLeaveASlowRadioItsCapacity) {
  StartTwo("", "capacity = 57.6kbit/s");
  Add("", "capacity = 57.6kbit/s");
  Pass(3s);
  SetBusy(0, 2, true);
  EXPECT_LT(Kbps(0, 30s), 0.05 * 57.6);
}

TEST_F(Links, AFullQueueIsNeitherLossNorDeath) {
  StartTwo();
  SetBusy(0, 1, true);
  Random random(3);
  queue_is_full = [&](int bridge) { return bridge == 0 && random.Chance(0.7); };
  Pass(120s);
  EXPECT_EQ(Seen(0, 1).loss, 0);
  EXPECT_EQ(Losses(), 0);
}

TEST_F(Links, ADeadIntervalThatIsSetIsKeptTo) {
  StartTwo("dead_interval = 2s");
  SetBusy(1, 0, true);
  const std::vector<Micros> times = TimeCuts();
  EXPECT_GE(times.front(), 1900ms);
  EXPECT_LE(times.back(), 2s + delay);
}

TEST_F(Links, AShortDeadIntervalQuickensHellos) {
  StartTwo("dead_interval = 600ms");
  const std::vector<Micros> times = TimeCuts();
  EXPECT_GE(times.front(), 490ms);
  EXPECT_LE(times.back(), 600ms + delay);
}

TEST_F(Links, AnAgentThatKnowsNoChecksGetsQuickHellos) {
  edit = [](int bridge, Datagram& datagram) {
    std::optional<Hello> hello = ParseHello(datagram.bytes);
    if (bridge != 0 || !hello) return;
    hello->interval_ms.reset();
    datagram.bytes = EncodeHello(*hello);
  };
  drops = [](const Frame& frame) { return !frame.multicast; };
  Add("hello_interval = 100ms");
  Add();
  Pass(3s);
  TakeSent(1);
  Pass(10s);
  EXPECT_TRUE(IsUp(1, 0));
  EXPECT_EQ(Seen(1, 0).checks, Checks::kNone);
  EXPECT_GE(TakeSent(1).hellos, 100);
  Stop(0);
  Pass(12s);
  TakeSent(1);
  Pass(10s);
  EXPECT_LE(TakeSent(1).hellos, 11);
}

TEST_F(Links, BothEndsGiveUpALinkThatFailsOneWayAndFindItAgain) {
  StartTwo();
  drops = [](const Frame& frame) { return frame.from == 0; };
  Pass(3s);
  EXPECT_EQ(Seen(0, 1).state, Neighbour::State::kOneWay);
  EXPECT_FALSE(IsUp(1, 0));
  Lose(0, 0);
  Pass(1500ms);
  EXPECT_TRUE(IsUp(0, 1) && IsUp(1, 0));
  Pass(60s);
  EXPECT_EQ(Seen(0, 1).loss, 0);
}

TEST_F(Links, ALinkThatPassesOnlyHellosIsNotUp) {
  StartTwo();
  drops = [](const Frame& frame) { return !frame.multicast; };
  Pass(13s);
  EXPECT_FALSE(IsUp(0, 1) || IsUp(1, 0));
}

TEST_F(Links, AreLostWithTheCarrier) {
  StartTwo();
  table(0).TakeChanged();
  table(0).SetDevice("wlan0", 0, Clock(0));
  EXPECT_TRUE(table(0).TakeChanged());
  EXPECT_EQ(Seen(0, 1).state, Neighbour::State::kLost);
}

TEST_F(Links, WaitForARestartButNotForEver) {
  StartTwo();
  SetBusy(0, 1, true);
  for (const Micros away : {9s, 11s}) {
    Pass(2s);
    Stop(1);
    Pass(away);
    Start(1);
    Pass(table(1).discovered_at() - Clock(1));
    EXPECT_TRUE(IsUp(1, 0));
    EXPECT_EQ(table(0).counts().neighbours_lost, away > 10s);
  }
}

TEST(AddressClash, TwoNeighboursWithOneAddressAreNamedOnceAndNotUsed) {
  Medium medium;
  for (int i = 0; i < 3; ++i) medium.Add();
  // Every other hello from b's address is of another bridge.
  medium.edit = [](int bridge, Datagram& datagram) {
    std::optional<Hello> hello = ParseHello(datagram.bytes);
    if (bridge != 1 || !hello || hello->sequence % 2 == 0) return;
    hello->bridge = "twin";
    ++hello->sender;
    datagram.bytes = EncodeHello(*hello);
  };
  medium.Pass(std::chrono::seconds(5));
  const uint64_t lost = medium.table(0).counts().neighbours_lost;
  medium.Pass(std::chrono::seconds(60));
  EXPECT_EQ(medium.table(0).counts().neighbours_lost, lost);
  EXPECT_FALSE(medium.IsUp(0, 1));
  EXPECT_TRUE(medium.IsUp(0, 2));
  EXPECT_EQ(
      medium.table(0).Warnings(),
      std::vector<std::string>{"several neighbours on wlan0 have the address "
                               "fe80::2, so none of them is used"});

  medium.edit = [](int, Datagram&) {};
  medium.Pass(std::chrono::seconds(13));
  EXPECT_TRUE(medium.IsUp(0, 1));
  EXPECT_TRUE(medium.table(0).Warnings().empty());
}

}  // namespace
}  // namespace pontoon::agent
