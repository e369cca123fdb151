#include <deque>
#include <functional>

#include "absl/strings/escaping.h"
#include "clients/agent/sensing/meter.h"
#include "clients/agent/sensing/neighbours.h"
#include "clients/agent/sensing/reporter.h"
#include "tests/fuzz/targets.h"
#include "tests/support/status.h"

namespace pontoon::agent {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;
using State = Neighbour::State;

Hello SampleHello() {
  return {.starting = true,
          .scope = Tag("default", "wifi"),
          .sender = 2,
          .sequence = 3,
          .sent_us = 4,
          .hold_ms = 600,
          .bridge = "pier",
          .heard = {{5, 6, 7, 8}},
          .detours = {9}};
}

TEST(Hello, KeepsItsLayout) {
  const std::string packet = EncodeHello(SampleHello());
  EXPECT_EQ(absl::BytesToHexString(packet),
            "504e0103efefdff600000002000000030000000400000258"
            "0470696572000100000005000000060000000700080100000009");
  EXPECT_EQ(ParseHello(packet + "a later addition"), SampleHello());
  for (size_t size = 0; size < packet.size(); ++size) {
    EXPECT_FALSE(ParseHello(packet.substr(0, size))) << size;
  }
}

TEST(Hello, SurvivesFuzzing) {
  constexpr int kRounds = 50'000;
  Random random(5);
  int accepted = 0;
  for (int round = 0; round < kRounds; ++round) {
    std::string packet = EncodeHello(SampleHello());
    for (int edits = random.Between(1, 4); edits > 0; --edits) {
      const size_t at = random.Below(packet.size());
      const auto byte = static_cast<char>(random.Below(256));
      if (random.Chance(0.7)) {
        packet[at] = byte;
      } else if (random.Chance(0.5)) {
        packet.insert(at, random.Below(4000), byte);
      } else {
        packet.erase(at + 1, random.Below(8));
      }
    }
    // Of the exact size, so that a sanitizer sees any read past the end.
    const std::vector<char> exact(packet.begin(), packet.end());
    fuzz::Hello({exact.data(), exact.size()});
    accepted += ParseHello(packet).has_value();
  }
  EXPECT_GT(accepted, kRounds / 10);
  EXPECT_LT(accepted, kRounds * 9 / 10);
}

// Bridges a and b on one link, whose clocks differ.
class TwoBridges : public testing::Test {
 protected:
  TwoBridges() {
    Start(0);
    Start(1);
  }

  Instant Clock(int side) const { return now_ + side * seconds(4290); }

  void Start(int side) {
    tables[side].emplace(configs[side], true, ++seed_, Clock(side));
    tables[side]->SetDevice("wlan0", 7, Clock(side));
  }

  void Send(int from, std::vector<Datagram> hellos) {
    for (Datagram& hello : hellos) {
      if (drops(from)) continue;
      hello.source = *Prefix::ParseAddress("fe80::1");
      flying_.push_back({now_ + delay, 1 - from, hello});
    }
  }

  void Pass(Micros time) {
    for (const Instant end = now_ + time; now_ < end; now_ += milliseconds(1)) {
      for (; !flying_.empty() && flying_[0].lands <= now_;
           flying_.pop_front()) {
        const int to = flying_[0].to;
        if (tables[to]) tables[to]->Receive(flying_[0].hello, Clock(to));
      }
      for (const int side : {0, 1}) {
        if (!tables[side] || tables[side]->NextDue() > Clock(side)) continue;
        Send(side, tables[side]->Advance(Clock(side)));
      }
    }
  }

  Neighbour SeenBy(int side) { return tables[side]->List().at(0); }

  std::array<Config, 2> configs = {
      Config{.bridge = "a", .interfaces = {{"wlan0", "wifi"}}},
      Config{.bridge = "b", .interfaces = {{"wlan0", "wifi"}}}};
  std::array<std::optional<NeighbourTable>, 2> tables;
  Micros delay = milliseconds(3);
  std::function<bool(int from)> drops = [](int) { return false; };

 private:
  struct Flying {
    Instant lands;
    int to;
    Datagram hello;
  };

  Instant now_;
  uint64_t seed_ = 0;
  std::deque<Flying> flying_;
};

TEST_F(TwoBridges, MeasureDelayWithoutItsQueueUntilTheWindowHasPassed) {
  Pass(seconds(10));
  EXPECT_EQ(SeenBy(0).hop, (HopId{"b", "wifi"}));
  EXPECT_EQ(SeenBy(1).delay_us, 3000);
  delay = milliseconds(50);
  Pass(seconds(55));
  EXPECT_EQ(SeenBy(0).delay_us, 3000);
  Pass(seconds(6));
  EXPECT_EQ(SeenBy(0).delay_us, 50'000);
  EXPECT_EQ(tables[0]->counts().neighbours_lost, 0);
}

TEST_F(TwoBridges, MeasureLossInEachDirection) {
  drops = [sent = 0](int from) mutable { return from == 0 && ++sent % 4 == 0; };
  Pass(seconds(30));
  EXPECT_NEAR(SeenBy(0).loss, 0.25, 0.01);
  EXPECT_EQ(SeenBy(1).loss, 0);
}

TEST_F(TwoBridges, BothGiveUpALinkThatFailsOneWayAndFindItAgain) {
  Pass(seconds(2));
  drops = [](int from) { return from == 0; };
  Pass(milliseconds(490));
  EXPECT_EQ(SeenBy(1).state, State::kUp);
  Pass(milliseconds(150));
  EXPECT_EQ(SeenBy(0).state, State::kOneWay);
  EXPECT_EQ(SeenBy(1).state, State::kLost);
  drops = [](int) { return false; };
  Pass(milliseconds(200));
  EXPECT_EQ(SeenBy(0).state, State::kUp);
  EXPECT_EQ(SeenBy(1).state, State::kUp);
  EXPECT_EQ(SeenBy(0).loss, 0);
}

TEST_F(TwoBridges, LoseEachOtherWithTheCarrier) {
  Pass(seconds(2));
  tables[0]->TakeChanged();
  tables[0]->SetDevice("wlan0", 0, Clock(0));
  EXPECT_TRUE(tables[0]->TakeChanged());
  EXPECT_EQ(SeenBy(0).state, State::kLost);
}

TEST_F(TwoBridges, WaitForARestartButNotForEver) {
  for (const int away_s : {9, 11}) {
    Pass(seconds(2));
    Send(1, tables[1]->Farewell(Clock(1)));
    tables[1].reset();
    Pass(seconds(away_s));
    Start(1);
    Pass(tables[1]->discovered_at() - Clock(1));
    EXPECT_EQ(SeenBy(1).state, State::kUp);
    EXPECT_EQ(tables[0]->counts().neighbours_lost, away_s > 10);
  }
}

TEST(NeighbourTable, TellsNeighboursApartAndCountsWhatItRefuses) {
  const Config config{.bridge = "a",
                      .interfaces = {{"wlan0", "wifi"}, {"eth0", "cable"}}};
  NeighbourTable table(config, true, 1, Instant());
  table.SetDevice("wlan0", 1, Instant());
  table.SetDevice("eth0", 2, Instant());
  const auto from = [](const char* bridge, const char* network, int device) {
    Hello hello = SampleHello();
    hello.bridge = bridge;
    hello.scope = Tag("default", network);
    return Datagram{device, EncodeHello(hello),
                    *Prefix::ParseAddress("fe80::1")};
  };
  Datagram routed = from("x", "wifi", 1);
  routed.hop_limit = 254;
  Datagram global = from("x", "wifi", 1);
  global.source = *Prefix::ParseAddress("fd00::1");
  for (const Datagram& each :
       {from("b", "wifi", 1), from("c", "cable", 2), from("\xff", "wifi", 1),
        from("b", "wifi", 1), from("a", "wifi", 1), from("x", "cable", 1),
        from("x", "wifi", 3), routed, global}) {
    table.Receive(each, Instant());
  }
  ASSERT_EQ(table.List().size(), 2);
  EXPECT_EQ(table.List()[0].hop, (HopId{"b", "wifi"}));
  EXPECT_EQ(table.List()[1].hop, (HopId{"c", "cable"}));
  EXPECT_EQ(table.counts().malformed, 1);
  EXPECT_EQ(table.counts().ignored, 6);

  Datagram crowd = from("x", "wifi", 1);
  for (int i = 0; i < 1000; ++i) {
    crowd.source.bytes[12] = i / 256 + 1;
    crowd.source.bytes[13] = i % 256;
    table.Receive(crowd, Instant());
  }
  EXPECT_EQ(ParseHello(table.Advance(Instant()).at(0).bytes)->heard.size(),
            Hello::kMostHeard);
}

TEST(Meter, CountsAnInterfaceOnceAndEachFlowOnItsOwnLink) {
  const HopId b{"b", "wifi"};
  const HopId c{"c", "wifi"};
  Meter meter;
  meter.Measure({{"wifi", {1, 500, 5, 1}}}, {}, {b, c}, Instant());
  auto traffic =
      meter.Measure({{"wifi", {1, 8500, 13, 3}}}, {{b, {{"f", 6000}}}}, {b, c},
                    Instant(seconds(2)));
  EXPECT_EQ(traffic[b].flow_bps["f"], 24'000);
  EXPECT_EQ(traffic[b].used_bps + traffic[b].dropped_bps, 32'000);
  EXPECT_EQ(traffic[b].used_bps + traffic[c].used_bps, 32'000);
  EXPECT_EQ(traffic[b].dropped_bps + traffic[c].dropped_bps, 8'000);
  EXPECT_EQ(traffic[b].taken, Instant(seconds(1)));
  // The interface has been recreated.
  traffic =
      meter.Measure({{"wifi", {2, 9999, 99, 0}}}, {}, {b}, Instant(seconds(3)));
  EXPECT_EQ(traffic[b].used_bps, 0);
}

TEST(Reporter, TellsAllAtFirstAndThenOnlyNews) {
  const Config config{.bridge = "a", .interfaces = {{"wlan0", "wifi", 54}}};
  Reporter reporter(config);
  Neighbour b{.hop = {"b", "wifi"}, .state = State::kUp, .delay_us = 900};
  const Neighbour c{.hop = {"c", "wifi"}, .state = State::kOneWay};
  const v1::Report first = *reporter.Next({b, c}, {}, Instant());
  EXPECT_TRUE(first.complete());
  EXPECT_EQ(first.bridge().interfaces(0).capacity_bps(), 54);
  EXPECT_EQ(first.links_size(), 1);
  b.delay_us = 920;
  EXPECT_FALSE(reporter.Next({b, c}, {}, Instant()));
  EXPECT_EQ(
      reporter
          .Next({b}, {{b.hop, {.used_bps = 9, .flow_bps = {{"f", 8}}}}},
                Instant(milliseconds(500)))
          ->ShortDebugString(),
      R"(links { source: "a" target: "b" network: "wifi" delay_us: 920 )"
      R"(used_bps: 9 age_ms: 500 flow_rates { flow: "f" rate_bps: 8 } })");
  b.state = State::kLost;
  EXPECT_EQ(reporter.Next({b}, {}, Instant())->ShortDebugString(),
            R"(lost_links { source: "a" target: "b" network: "wifi" })");
}

}  // namespace
}  // namespace pontoon::agent
