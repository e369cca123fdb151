// What the agent makes of others' routes.
#include "clients/agent/forwarding/announcements.h"
#include "clients/agent/forwarding/main_table.h"
#include "core/base/random.h"
#include "tests/support/status.h"

namespace pontoon::agent {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// Few values, so that prefixes nest, touch, and reach both ends.
Prefix DrawPrefix(Random& random) {
  Prefix address{.ipv6 = random.Chance(0.3)};
  address.length = address.ipv6 ? 128 : 32;
  std::fill_n(address.bytes.begin(), address.length / 8,
              random.Pick<uint8_t>({0, 255}));
  address.bytes[0] = random.Pick<uint8_t>({0, 64, 255});
  return address.Truncated(random.Pick<int>({0, 1, 2, 9, address.length}));
}

TEST(MainTable, KeptByChangesItEqualsOneWorkedOutAfresh) {
  Random random(1);
  const Config config;
  ForeignRoutes routes;
  MainTable table(config, routes);
  std::map<Prefix, ForeignRoute> main;
  std::set<Prefix> carried;
  std::set<Prefix> told;
  for (int step = 0; step < 2000; ++step) {
    const Prefix prefix = DrawPrefix(random);
    std::vector<Prefix> turned;
    if (random.Chance(0.3)) {
      carried.erase(prefix);
      if (random.Chance(0.3)) carried.insert(prefix);
      turned = table.SetCarried(carried);
    } else {
      if (auto old = main.extract(prefix))
        routes.Remove({kMainTable, prefix}, {&old.mapped(), 1});
      if (random.Chance(0.3)) {
        main[prefix] = {.protocol = random.Pick<uint8_t>({2, 42}),
                        .rejects = random.Chance(0.5)};
        routes.Add({kMainTable, prefix}, {&main[prefix], 1});
      }
      turned = table.Follow(routes.TakeChanged());
    }
    for (const Prefix& each : turned) {
      if (told.erase(each) == 0) told.insert(each);
    }

    std::set<Prefix> overriding;
    std::set<Prefix> rejected;
    for (const Prefix& ours : carried) {
      bool rejects = false;
      // Wider ones come first.
      for (const auto& [theirs, route] : main) {
        if (ours.Contains(theirs) &&
            (route.protocol == 2 || !carried.contains(theirs)))
          overriding.insert(theirs);
        if (theirs.Contains(ours)) {
          rejects = route.rejects;
        } else if (ours.Contains(theirs)) {
          rejects = false;
        }
      }
      if (rejects) rejected.insert(ours);
    }
    ASSERT_EQ(told, overriding) << "step " << step;
    ASSERT_EQ(table.overriding(), overriding);
    ASSERT_EQ(table.rejected(), rejected) << "step " << step;
  }
}

class Redistributing : public testing::Test {
 protected:
  static constexpr int kMeshDevice = 7;

  void Configure(const std::string& settings) {
    config =
        ParseConfig(settings + "\n[interface a]\nnetwork = n", "host").value();
    announcements.emplace(config, routes);
  }

  // Returns what is announced with this route, which then goes again.
  std::string With(const std::string& prefix,
                   const ForeignRoute& route = {.protocol = 4},
                   uint32_t table = kMainTable) {
    const RouteKey key{table, *Prefix::Parse(prefix)};
    routes.Add(key, {&route, 1});
    announcements->Follow(routes.TakeChanged(), {kMeshDevice});
    std::string text;
    for (const Prefix& each : announcements->prefixes())
      text += each.ToString();
    warnings = announcements->Warnings({*Prefix::ParseAddress("10.5.0.1")});
    routes.Remove(key, {&route, 1});
    announcements->Follow(routes.TakeChanged(), {kMeshDevice});
    EXPECT_EQ(announcements->prefixes(), config.prefixes);
    return text;
  }

  Config config;
  ForeignRoutes routes;
  std::optional<Announcements> announcements;
  std::vector<std::string> warnings;
};

TEST_F(Redistributing, MatchesExactlyUnlessALengthIsGiven) {
  Configure("redistribute = 0.0.0.0/0\nredistribute = ::/0 le 64 table 9");
  EXPECT_EQ(With("0.0.0.0/0"), "0.0.0.0/0");
  EXPECT_EQ(With("10.0.0.0/8"), "");
  EXPECT_EQ(With("fd00::/64"), "");
  EXPECT_EQ(With("fd00::/64", {}, 9), "fd00::/64");
  EXPECT_EQ(With("fd00::/65", {}, 9), "");
  EXPECT_EQ(With("fe80::/64", {}, 9), "");
}

TEST_F(Redistributing, TakesOnlyRoutesThatWorkAndLeadOutOfTheMesh) {
  Configure("redistribute = 0.0.0.0/0\nredistribute = ::/0 proto babel");
  for (const ForeignRoute& route : {ForeignRoute{.link_down = true},
                                    {.rejects = true},
                                    {.protocol = 42},
                                    {.protocol = 74},
                                    {.device = kMeshDevice, .protocol = 3}}) {
    EXPECT_EQ(With("0.0.0.0/0", route), "");
  }
  EXPECT_EQ(With("0.0.0.0/0", {.device = 2, .protocol = 3}), "0.0.0.0/0");
  EXPECT_EQ(With("::/0"), "");
  EXPECT_EQ(With("::/0", {.protocol = 42}), "::/0");
}

TEST_F(Redistributing, LeavesOutARouteThatADaemonsOutranks) {
  Configure("redistribute = 0.0.0.0/0");
  routes.Add({kMainTable, {}}, {{{.metric = 100, .protocol = 42}}});
  EXPECT_EQ(With("0.0.0.0/0", {.metric = 101, .protocol = 4}), "");
  EXPECT_EQ(With("0.0.0.0/0", {.metric = 100, .device = 2, .protocol = 4}),
            "0.0.0.0/0");
}

TEST_F(Redistributing, LeavesOutWhatTheCertificateForbids) {
  Configure("redistribute = 10.0.0.0/8 le 24");
  announcements->SetPermit(
      [](const Prefix& prefix) { return prefix.bytes[1] == 1; });
  EXPECT_EQ(With("10.1.0.0/16"), "10.1.0.0/16");
  EXPECT_THAT(warnings, IsEmpty());
  EXPECT_EQ(With("10.2.0.0/16"), "");
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("such as 10.2.0.0/16")));
}

TEST_F(Redistributing, WarnsOfAFixedPrefixThatNoLocalRouteBacks) {
  Configure("prefixes = 0.0.0.0/0 10.1.0.0/16 10.5.0.0/24");
  EXPECT_EQ(With("0.0.0.0/0"), "0.0.0.0/010.1.0.0/1610.5.0.0/24");
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("backs 10.1.0.0/16")));
  for (const char* backing : {"10.0.0.0/8", "10.1.2.0/24"}) {
    With(backing);
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("backs 0.0.0.0/0")));
  }
  With("0.0.0.0/0", {.protocol = 42});
  EXPECT_EQ(warnings.size(), 2);
}

}  // namespace
}  // namespace pontoon::agent
