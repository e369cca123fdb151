#include <set>

#include "absl/strings/escaping.h"
#include "clients/agent/multicast/forwarder.h"
#include "core/base/random.h"
#include "gmock/gmock.h"
#include "tests/multicast/packets.h"

namespace pontoon::agent {
namespace {

TEST(IpPackets, AreReadWithoutPaddingOrNotAtAll) {
  for (const auto& [source, group] :
       {std::pair("10.0.0.1", "239.1.2.3"), std::pair("fd00::1", "ff05::7")}) {
    const std::string bytes = UdpPacket(source, group, 1);
    const std::string padded = bytes + "pad";
    const IpPacket packet = ParseIpPacket(padded).value();
    EXPECT_EQ(packet.bytes, bytes);
    EXPECT_EQ(packet.source, *Prefix::ParseAddress(source));
    EXPECT_EQ(packet.destination, *Prefix::ParseAddress(group));
    EXPECT_EQ(packet.dscp, 46);
    EXPECT_FALSE(packet.is_membership);
    for (size_t size = 0; size < bytes.size(); ++size)
      EXPECT_FALSE(ParseIpPacket(bytes.substr(0, size)));
  }
}

// tests/netns has the kernel check real ones.
TEST(IpPackets, AFinishedChecksumMakesTheSumAllOnes) {
  for (uint32_t number = 0; number < 70'000; number += 1 + number % 2) {
    std::string packet = UdpPacket("10.0.0.1", "239.1.2.3", number, 33);
    // The pseudo-header's sum.
    packet[26] = 0x12;
    ASSERT_TRUE(FinishUdpChecksum(packet));
    ASSERT_NE(packet.substr(26, 2), std::string(2, 0));
    packet += '\0';
    uint32_t sum = 0x1200;
    for (PacketReader in(std::string_view(packet).substr(20)); !in.empty();) {
      sum += in.Take<uint16_t>();
      sum = (sum & 0xffff) + (sum >> 16);
    }
    ASSERT_EQ(sum, 0xffff) << number;
  }
}

TEST(MulticastPackets, KeepTheirLayout) {
  const Data data{1, 2, 3, 4, 5, 6, 7, "ab"};
  const std::string packet = EncodeData(data);
  EXPECT_EQ(absl::BytesToHexString(packet),
            "504d0100000000010000000000000002000000000000000304050607"
            "6162");
  EXPECT_EQ(packet.size(), Data::kHeaderBytes + 2);
  EXPECT_EQ(ParseData(packet), data);
  EXPECT_EQ(absl::BytesToHexString(EncodeBeacon({true, false, true, 1, 2})),
            "50420105000000010000000000000002");
}

TEST(DuplicateTable, AgreesWithSetsOfAllThatWasSeenAndRelayed) {
  Random random(1);
  DuplicateTable table;
  std::map<uint64_t, std::set<uint64_t>> seen;
  std::map<uint64_t, std::set<uint64_t>> relayed;
  std::map<std::pair<uint64_t, uint64_t>, std::set<uint16_t>> covering;
  for (int i = 0; i < 50'000; ++i) {
    const uint64_t origin = random.Below(3);
    const uint64_t highest =
        seen[origin].empty() ? 5000 : *seen[origin].rbegin();
    const uint64_t sequence =
        highest - 1100 + random.Below(i % 999 ? 1130 : 7000);
    const Duty duty{static_cast<Duty::Kind>(random.Below(3)),
                    static_cast<uint16_t>(random.Below(4))};
    const bool recent =
        seen[origin].empty() || sequence + DuplicateTable::kWindow > highest;
    const DuplicateTable::Verdict verdict =
        table.Note(origin, sequence, duty, {});
    ASSERT_EQ(verdict.is_new, recent && seen[origin].insert(sequence).second);
    std::set<uint16_t>& ranks = covering[{origin, sequence}];
    if (duty.kind == Duty::Kind::kCovered) ranks.insert(duty.rank);
    ASSERT_EQ(verdict.relay, recent && duty.kind == Duty::Kind::kRelay &&
                                 ranks.upper_bound(duty.rank) == ranks.end() &&
                                 relayed[origin].insert(sequence).second);
  }
}

TEST(DuplicateTable, RefusesOriginsRatherThanForgetALiveOne) {
  DuplicateTable table;
  for (uint64_t origin = 0; origin < 5000; ++origin)
    EXPECT_EQ(table.Note(origin, 1, {}, {}).no_room, origin >= 4096);
  EXPECT_FALSE(table.Note(0, 1, {}, {}).is_new);
  EXPECT_TRUE(
      table.Note(4999, 1, {}, Instant(DuplicateTable::kRemember)).is_new);
  EXPECT_EQ(table.origin_count(), 1);
}

TEST(Reassembler, TakesPartsInAnyOrderAndForgetsTheOldest) {
  Reassembler parts;
  for (uint64_t i = 0; i < 1000; ++i)
    EXPECT_FALSE(parts.Add(
        {.sequence = 2 * i + 1, .index = 1, .count = 2, .part = "b"}));
  EXPECT_EQ(parts.incomplete_count(), Reassembler::kMostIncomplete);
  EXPECT_FALSE(
      parts.Add({.origin = 1, .sequence = 1998, .count = 2, .part = "x"}));
  EXPECT_EQ(parts.Add({.sequence = 1998, .count = 2, .part = "a"}), "ab");
  EXPECT_FALSE(parts.Add({.sequence = 0, .count = 2, .part = "a"}));
}

// One bridge with a neighbour on device 1, and LANs on 2 and 3.
class Forwarder : public testing::Test {
 protected:
  Forwarder() {
    const Hello hello{.bridge = "b", .multicast = Hello::Multicast()};
    forwarder.policy().Update({{{1}, &hello}}, {});
    forwarder.election().SetLans({{2, true}, {3, false}}, {});
  }

  void PassTo(int ms) {
    for (const Instant end{std::chrono::milliseconds(ms)}; now < end;)
      forwarder.Advance(now =
                            std::min(end, std::max(now, forwarder.NextDue())));
  }

  const Config config{.multicast = {.groups = {*Prefix::Parse("239.0.0.0/8")}}};
  bool has_room = true;
  Instant now;
  MulticastForwarder forwarder{config, 1,
                               [&](const Datagram&) { return has_room; },
                               [](int, const IpPacket&) { return true; }};
};

TEST_F(Forwarder, WaitsForALansAddressButNotForEver) {
  PassTo(1000);
  EXPECT_THAT(forwarder.election().forwarded(), testing::ElementsAre(2));
  PassTo(3000);
  EXPECT_THAT(forwarder.election().forwarded(), testing::ElementsAre(2, 3));
}

TEST_F(Forwarder, CarriesAHostsRepeatButNotItsEchoOnAnotherLan) {
  PassTo(3000);
  for (const int lan : {2, 3, 2})
    forwarder.Capture(lan, UdpPacket("10.0.0.1", "239.1.1.1", 1), now);
  EXPECT_EQ(forwarder.counts().originated, 2);
}

TEST_F(Forwarder, WaitsUpToASecondForRoomInTheQueue) {
  has_room = false;
  for (const int ms : {0, 900}) {
    PassTo(ms);
    forwarder.Capture(kOwnPrograms, UdpPacket("10.0.0.1", "239.1.1.1", ms),
                      now);
  }
  PassTo(1100);
  has_room = true;
  PassTo(1200);
  EXPECT_EQ(forwarder.counts().queue_full, 1);
  EXPECT_EQ(forwarder.counts().sent, 1);
}

TEST(RateLimit, HoldsBothRatesAndLeavesRoomForAModestHost) {
  const Prefix loud = *Prefix::ParseAddress("10.0.0.1");
  const Prefix modest = *Prefix::ParseAddress("10.0.0.2");
  for (const auto& [bytes, rate] : {std::pair(100, 100), std::pair(2500, 50)}) {
    RateLimit limit(1'000'000, 100);
    int of_loud = 0;
    int of_modest = 0;
    for (int ms = 0; ms < 20'000; ++ms) {
      const Instant now{std::chrono::milliseconds(ms)};
      of_loud += limit.Admit(loud, bytes, now) ? 1 : 0;
      if (ms % 100 == 50) of_modest += limit.Admit(modest, bytes, now) ? 1 : 0;
    }
    EXPECT_EQ(of_modest, 200);
    // With a second's burst.
    EXPECT_NEAR(of_loud + of_modest, 21 * rate, 2);
  }
}

}  // namespace
}  // namespace pontoon::agent
