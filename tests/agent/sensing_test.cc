#include "absl/strings/escaping.h"
#include "clients/agent/sensing/activity.h"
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
          .broken_paths = {9}};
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

TEST(Hello, AddsItsIntervalWhereAnOlderAgentDoesNotLook) {
  Hello hello = SampleHello();
  hello.interval_ms = 1000;
  const std::string older = EncodeHello(SampleHello());
  const std::string packet = EncodeHello(hello);
  EXPECT_EQ(absl::BytesToHexString(packet.substr(0, 4)), "504e0107");
  EXPECT_EQ(packet.substr(4), older.substr(4) + std::string("\0\0\3\xe8", 4));
  EXPECT_EQ(ParseHello(packet), hello);
}

TEST(Hello, AddsFloodingAndMulticastThereToo) {
  Hello hello = SampleHello();
  hello.flooding = {3, 4, {{5, true}}};
  hello.multicast = {6, true, {{7, false, 8}}};
  const std::string packet = EncodeHello(hello);
  EXPECT_EQ(
      absl::BytesToHexString(packet.substr(EncodeHello(SampleHello()).size())),
      "03000000000000000400010000000501"
      "4d43030600010000000710");
  EXPECT_EQ(ParseHello(packet + "a later addition"), hello);
}

TEST(Check, KeepsItsLayout) {
  const Check check{true, false, true, 1, 2, 3, 4};
  const std::string packet = EncodeCheck(check);
  EXPECT_EQ(absl::BytesToHexString(packet),
            "504301050000000100000002000000030004");
  EXPECT_EQ(ParseCheck(packet + "a later addition"), check);
  for (size_t size = 0; size < packet.size(); ++size) {
    EXPECT_FALSE(ParseCheck(packet.substr(0, size))) << size;
  }
}

TEST(Activity, IsSustainedTrafficAndEndsWithinFiveSeconds) {
  Activity activity;
  const auto at = [](int ms) { return Instant(milliseconds(ms)); };
  // One packet, seen again and again, and another long after.
  for (const int ms : {0, 4, 0, 3000}) activity.See(at(ms));
  EXPECT_FALSE(activity.busy(at(3000)));
  activity.See(at(3200));
  EXPECT_TRUE(activity.busy(at(3250)));
  EXPECT_TRUE(activity.busy(at(7700)));
  EXPECT_FALSE(activity.busy(at(8200) - Activity::kLookEvery));
}

TEST(NeighbourTable, TellsNeighboursApartAndCountsWhatItRefuses) {
  const Config config{.bridge = "a",
                      .interfaces = {{"wlan0", "wifi"}, {"eth0", "cable"}}};
  std::vector<Datagram> sent;
  NeighbourTable table(config, true, 1, Instant(), [&](const Datagram& each) {
    sent.push_back(each);
    return true;
  });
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
  global.peer = *Prefix::ParseAddress("fd00::1");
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
  EXPECT_EQ(table.counts().hellos.ignored, 6);

  Datagram crowd = from("x", "wifi", 1);
  for (int i = 0; i < 1000; ++i) {
    crowd.peer->bytes[12] = i / 256 + 1;
    crowd.peer->bytes[13] = i % 256;
    table.Receive(crowd, Instant());
  }
  table.Advance(Instant());
  EXPECT_EQ(ParseHello(sent.at(0).bytes)->heard.size(), Hello::kMostHeard);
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

TEST(Reporter, AStandaloneAgentKeepsSchedulingNoiseToItself) {
  const Config config{
      .standalone = true, .bridge = "a", .interfaces = {{"wlan0", "wifi"}}};
  Reporter reporter(config);
  const auto next = [&](uint32_t delay_us, double loss, int at) {
    const Neighbour b{.hop = {"b", "wifi"},
                      .state = State::kUp,
                      .loss = loss,
                      .delay_us = delay_us};
    return reporter.Next({}, {}, {b}, {}, Instant(seconds(at)));
  };
  EXPECT_TRUE(next(100, 0, 0));
  EXPECT_FALSE(next(600, 0, 60));
  EXPECT_EQ(next(600, 0.5, 61)->links(0).delay_us(), 100);
  EXPECT_EQ(next(601, 0.5, 62)->links(0).delay_us(), 601);
}

TEST(Reporter, TellsAllAtFirstAndThenOnlyChanges) {
  const Config config{.bridge = "a", .interfaces = {{"wlan0", "wifi"}}};
  Reporter reporter(config);
  const auto next = [&](const std::vector<Neighbour>& neighbours, Micros at,
                        const std::map<HopId, Traffic>& traffic = {}) {
    return reporter.Next({}, {{"wlan0", {Bandwidth::Source::kCapacity, 54}}},
                         neighbours, traffic, Instant(at));
  };
  Neighbour b{.hop = {"b", "wifi"}, .state = State::kUp, .delay_us = 900};
  const Neighbour c{.hop = {"c", "wifi"}, .state = State::kOneWay};
  const v1::Report first = *next({b, c}, {});
  EXPECT_TRUE(first.complete());
  EXPECT_EQ(first.bridge().interfaces(0).capacity_bps(), 54);
  EXPECT_EQ(first.links_size(), 1);
  b.delay_us = 920;
  EXPECT_FALSE(next({b, c}, {}));
  const Traffic traffic{.used_bps = 9, .flow_bps = {{"f", 8}}};
  EXPECT_EQ(
      next({b}, milliseconds(500), {{b.hop, traffic}})->ShortDebugString(),
      R"(links { source: "a" target: "b" network: "wifi" delay_us: 920 )"
      R"(used_bps: 9 age_ms: 500 flow_rates { flow: "f" rate_bps: 8 } )"
      "multicast_loss: 0 }");
  EXPECT_TRUE(next({b}, seconds(1)));

  // A small change is told in the end.
  b.loss = 0.004;
  EXPECT_FALSE(next({b}, seconds(2)));
  EXPECT_EQ(next({b}, seconds(31))->links(0).loss(), 0.004);
  b.bandwidth = {Bandwidth::Source::kRadio, 20};
  EXPECT_EQ(next({b}, seconds(32))->links(0).bandwidth_bps(), 20);
  b.state = State::kLost;
  EXPECT_EQ(next({b}, seconds(33))->ShortDebugString(),
            R"(lost_links { source: "a" target: "b" network: "wifi" })");
}

}  // namespace
}  // namespace pontoon::agent
