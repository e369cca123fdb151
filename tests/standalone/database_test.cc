#include "clients/agent/linkstate/database.h"

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"

namespace pontoon::agent {
namespace {

using Outcome = Database::Outcome;

std::vector<Part> PartsOf(const Record& record, uint32_t number = 1) {
  Database origin;
  origin.Originate(record, number, {});
  return origin.PartsOf(KeyOf(record.bridge), {});
}

Record WithPrefixes(const std::string& bridge, int count) {
  Record record{.bridge = bridge};
  for (int i = 0; i < count; ++i) {
    record.prefixes.push_back(
        *Prefix::Parse(absl::StrCat("fd00::", absl::Hex(i + 1), "/128")));
  }
  return record;
}

Outcome AddAll(Database& database, const std::vector<Part>& parts) {
  Outcome last = Outcome::kIncomplete;
  for (const Part& part : parts) last = database.Add(part, {});
  return last;
}

TEST(Records, KeepTheirLayout) {
  const Record record{
      .run = 1,
      .uptime_ms = 2,
      .bridge = "a",
      .networks = {{"n", {5, {{"b", {7, 250, Hold::kLossy}}}}}},
      .prefixes = {*Prefix::Parse("10.1.0.0/16"), *Prefix::Parse("fd00::/8")},
      .gateways = {{*Prefix::Parse("::/0"), "b"}}};
  const std::string body = EncodeRecord(record);
  EXPECT_EQ(absl::BytesToHexString(body),
            "00000001"
            "0000000000000002"
            "0161"
            "03"
            "0001"
            "016e"
            "040000000000000005"
            "0001"
            "0162"
            "060000000000000007"
            "00fa"
            "0002"
            "100a01"
            "48fd"
            "0001"
            "40"
            "0162");
  EXPECT_EQ(ParseRecord(body + "later"), record);
  for (size_t size = 0; size < body.size(); ++size)
    EXPECT_FALSE(ParseRecord(body.substr(0, size))) << size;
  EXPECT_EQ(KeyOf("a"), RecordKey{0xaf63dc4c8601ec8c});
}

TEST(Records, AreTrimmedToFit) {
  Record record = WithPrefixes("a", 3000);
  EXPECT_FALSE(TrimToFit(record));
  record = WithPrefixes("a", 5000);
  EXPECT_TRUE(TrimToFit(record));
  EXPECT_GT(record.prefixes.size(), 3800);
  for (const char* each : {"::/0", "0.0.0.0/0"})
    record.gateways[*Prefix::Parse(each)] = std::string(255, 'g');
  Database database;
  EXPECT_EQ(AddAll(database, PartsOf(record)), Outcome::kNew);
}

TEST(Database, TakesPartsInAnyOrderButNeverOfTwoVersions) {
  const Record record = WithPrefixes("a", 200);
  const std::vector<Part> old = PartsOf(WithPrefixes("a", 201), 1);
  const std::vector<Part> parts = PartsOf(record, 2);
  ASSERT_EQ(parts.size(), 4);
  Database database;
  for (const Part& part : {old[0], parts[3], old[1], parts[1], parts[2]})
    EXPECT_EQ(database.Add(part, {}), Outcome::kIncomplete);
  EXPECT_FALSE(database.changed());
  EXPECT_EQ(database.Add(parts[0], {}), Outcome::kNew);
  EXPECT_EQ(*database.TakeChanges().at("a"), record);
  EXPECT_EQ(database.Add(parts[0], {}), Outcome::kKnown);
  EXPECT_EQ(database.Add(old[0], {}), Outcome::kOld);
}

TEST(Database, RefusesARecordUnderAnotherKeyOrChecksum) {
  Database database;
  const Part part = PartsOf({.bridge = "a"}).front();
  Part misnamed = part;
  misnamed.version.key = KeyOf("b");
  Part damaged = part;
  damaged.bytes[0] = 1;
  EXPECT_EQ(database.Add(misnamed, {}), Outcome::kMalformed);
  EXPECT_EQ(database.Add(damaged, {}), Outcome::kMalformed);
  EXPECT_EQ(database.digest(), 0);
}

TEST(Database, IsBoundedButAlwaysHasRoomForItsOwnRecord) {
  const auto count_taken = [](const std::function<Record(std::string)>& make) {
    Database database;
    size_t taken = 0;
    while (AddAll(database, PartsOf(make(absl::StrCat(taken)))) ==
           Outcome::kNew)
      ++taken;
    database.Originate(make("own"), 1, {});
    EXPECT_EQ(database.entries().size(), taken + 1);
    EXPECT_EQ(AddAll(database, PartsOf(make("0"), 2)), Outcome::kNew);
    return taken;
  };
  const auto linked = [](int count, size_t name_bytes) {
    Record::Network network;
    for (int i = 0; i < count; ++i)
      network.links[absl::StrCat(std::string(name_bytes, 'x'), 1000 + i)];
    return [=](const std::string& id) {
      return Record{.bridge = id, .networks = {{"n", network}}};
    };
  };
  EXPECT_EQ(count_taken(linked(0, 0)), 4096);
  EXPECT_EQ(count_taken(linked(4095, 0)), 16);
  EXPECT_EQ(count_taken(linked(250, 250)), 65);
  Record many = WithPrefixes("", 2048);
  EXPECT_EQ(count_taken([&](const std::string& id) {
              many.bridge = id;
              return many;
            }),
            32);

  Database database;
  for (int i = 0; i < 100; ++i)
    database.Add(PartsOf(WithPrefixes(absl::StrCat(i), 100)).front(), {});
  EXPECT_EQ(database.incomplete_count(), Database::kMostIncomplete);
}

TEST(Database, ListsWhatANeighbourLacksAndLittleElse) {
  Database ahead;
  Database behind;
  for (int i = 0; i < 500; ++i) {
    const Record record{.bridge = absl::StrCat("bridge-", i)};
    AddAll(behind, PartsOf(record));
    AddAll(ahead, PartsOf(record, i == 77 ? 2 : 1));
  }
  EXPECT_NE(ahead.digest(), behind.digest());
  std::vector<Version> listed = ahead.Differing(behind.Digests(64), {});
  EXPECT_LT(listed.size(), 20);
  std::erase_if(listed,
                [&](const Version& each) { return !behind.Wants(each); });
  ASSERT_EQ(listed.size(), 1);
  AddAll(behind, ahead.PartsOf(listed.front().key, {}));
  EXPECT_EQ(ahead.digest(), behind.digest());
}

}  // namespace
}  // namespace pontoon::agent
