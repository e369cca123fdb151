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
  for (int i = 0; i < 50'000; ++i) {
    const uint64_t origin = random.Below(3);
    const uint64_t highest =
        seen[origin].empty() ? 5000 : *seen[origin].rbegin();
    const uint64_t sequence =
        highest - 2100 + random.Below(i % 999 ? 2130 : 7000);
    const bool wants = random.Chance(0.3);
    const bool recent =
        seen[origin].empty() || sequence + DuplicateTable::kWindow > highest;
    const DuplicateTable::Verdict verdict =
        table.Note(origin, sequence, wants, {});
    ASSERT_EQ(verdict.is_new, recent && seen[origin].insert(sequence).second);
    ASSERT_EQ(verdict.relay,
              recent && wants && relayed[origin].insert(sequence).second);
  }
}

TEST(DuplicateTable, RefusesOriginsRatherThanForgetALiveOne) {
  DuplicateTable table;
  for (uint64_t origin = 0; origin < 5000; ++origin)
    EXPECT_EQ(table.Note(origin, 1, true, {}).no_room, origin >= 4096);
  EXPECT_FALSE(table.Note(0, 1, true, {}).is_new);
  EXPECT_TRUE(
      table.Note(4999, 1, true, Instant(DuplicateTable::kRemember)).is_new);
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
