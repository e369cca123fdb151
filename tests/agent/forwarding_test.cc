#include <sstream>

#include "clients/agent/forwarding/address_map.h"
#include "clients/agent/forwarding/dry_run.h"
#include "clients/agent/forwarding/installer.h"
#include "clients/agent/forwarding/slots.h"
#include "core/base/random.h"
#include "pontoon/agent_state.h"
#include "tests/library/parse.h"
#include "tests/support/status.h"

namespace pontoon::agent {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

Fate LongestMatch(const std::vector<Claim>& claims, const Prefix& address) {
  Claim best{{}, Fate::kMainTable};
  for (const Claim& claim : claims) {
    if (claim.prefix.Contains(address) &&
        claim.prefix.length >= best.prefix.length) {
      best = claim;
    }
  }
  return best.fate;
}

TEST(AddressMap, AgreesWithLongestPrefixMatching) {
  Random random(1);
  const std::vector<Fate> fates = {Fate::kMainTable, Fate::kSteered,
                                   Fate::kOwn};
  for (int round = 0; round < 200; ++round) {
    const bool ipv6 = round % 2 == 1;
    // Few values, so that prefixes nest, touch, and reach both ends.
    const auto draw = [&](bool family) {
      Prefix address{.ipv6 = family, .length = family ? 128 : 32};
      std::fill_n(address.bytes.begin(), address.length / 8,
                  random.Pick<uint8_t>({0, 255}));
      address.bytes[0] = random.Pick<uint8_t>({0, 63, 64, 128, 255});
      return address;
    };
    std::vector<Claim> claims;
    for (int i = random.Below(12); i > 0; --i) {
      const Prefix address = draw(random.Chance(0.8) == ipv6);
      claims.push_back(
          {address.Truncated(random.Pick<int>({0, 1, 2, 8, 9, address.length})),
           random.Pick(fates)});
    }
    const AddressMap map(ipv6, claims);
    for (const Fate fate : fates) {
      const std::vector<AddressRange> ranges = map.RangesOf(fate);
      for (int i = 0; i < 20; ++i) {
        const Prefix address = draw(ipv6);
        ASSERT_EQ(std::ranges::count_if(ranges,
                                        [&](const AddressRange& range) {
                                          return range.first <= address &&
                                                 address <= range.last;
                                        }),
                  LongestMatch(claims, address) == fate)
            << "round " << round << ", " << address.ToString();
      }
    }
  }
}

// Keeps a log of changes, and refuses those whose entry holds `refused`.
class FakeKernel final : public Kernel {
 public:
  absl::StatusOr<KernelState> Read() override { return state; }
  absl::Status AddRoute(const RouteKey& key, const Via& via) override {
    RETURN_IF_ERROR(Log("add " + Describe(key) + " " + Describe(via)));
    EXPECT_TRUE(state.routes.emplace(key, via).second);
    return absl::OkStatus();
  }
  absl::Status ReplaceRoute(const RouteKey& key, const Via& via) override {
    RETURN_IF_ERROR(Log("replace " + Describe(key) + " " + Describe(via)));
    state.routes.at(key) = via;
    return absl::OkStatus();
  }
  absl::Status AddRule(const Rule& rule) override {
    state.rules.insert(rule);
    return absl::OkStatus();
  }
  absl::Status RemoveRoute(const RouteKey& key) override {
    state.routes.erase(key);
    return Log("remove " + Describe(key));
  }
  absl::Status RemoveRule(const Rule& rule) override {
    state.rules.erase(rule);
    return absl::OkStatus();
  }
  absl::Status RunNft(const std::string& script) override {
    RETURN_IF_ERROR(Log("nft"));
    ruleset = script;
    counters.clear();
    return absl::OkStatus();
  }
  absl::StatusOr<std::map<std::string, uint64_t>> ReadCounters() override {
    return counters;
  }

  KernelState state;
  std::string ruleset;
  std::map<std::string, uint64_t> counters;
  std::vector<std::string> log;
  std::string refused = "nothing";

 private:
  absl::Status Log(const std::string& change) {
    log.push_back(change);
    return change.find(refused) == std::string::npos ? absl::OkStatus()
                                                     : Exhausted("no memory");
  }
};

// Bridge a, with neighbours b and c. It reaches both b and z through b.
class Forwarding : public testing::Test {
 protected:
  Forwarding() {
    Instruct(R"(
        traffic_classes { name: "default" }
        bridge_prefixes { bridge: "b" prefixes: "10.2.0.0/16" }
        bridge_prefixes { bridge: "z" prefixes: "10.9.0.0/16" }
        routes { traffic_class: "default" bridge: "b"
                 next_hop { bridge: "b" network: "wifi" }
                 alternate { bridge: "c" network: "wifi" } }
        routes { traffic_class: "default" bridge: "z"
                 next_hop { bridge: "b" network: "wifi" } })");
    Install();
  }

  void Instruct(const std::string& text) {
    instructions.Apply(test::Parse(text));
  }

  // Returns the changes.
  std::vector<std::string> Install(Micros at = {}) {
    EXPECT_OK(installer->Survey());
    plan = MakePlan(config, instructions, {b, c}, {{"wlan0", 7}});
    failures = installer->Install(plan, Instant(at));
    return std::exchange(kernel.log, {});
  }

  static Neighbour Up(const std::string& name) {
    return {{"wlan0", *Prefix::ParseAddress("fe80::" + name)},
            {name, "wifi"},
            Neighbour::State::kUp};
  }

  static std::string Flow(int key, const std::string& next_hop) {
    return absl::StrCat("flows { key: ", key, " id: 'f", key,
                        "' match { destination_prefix: '10.9.0.0/16' } "
                        "next_hop { network: 'wifi' bridge: '",
                        next_hop, "' } }");
  }

  Config config{.bridge = "a",
                .prefixes = {*Prefix::Parse("10.1.0.0/16")},
                .interfaces = {{"wlan0", "wifi"}}};
  Neighbour b = Up("b");
  Neighbour c = Up("c");
  client::AgentState instructions;
  FakeKernel kernel;
  std::optional<Installer> installer{std::in_place, config, kernel};
  Plan plan;
  std::vector<Failure> failures;
};

TEST_F(Forwarding, ChangesNothingTwiceEvenAfterARestart) {
  Instruct(Flow(1, "c"));
  Install();
  EXPECT_THAT(Install(), IsEmpty());
  installer.emplace(config, kernel);
  EXPECT_THAT(Install(), ElementsAre("nft"));
}

TEST_F(Forwarding, TurnsToTheAlternateAndUnmarksBeforeItRemoves) {
  b.state = Neighbour::State::kOneWay;
  EXPECT_THAT(
      Install(),
      ElementsAre("replace route 10.2.0.0/16 table 74065 via fe80::c ifindex 7",
                  "nft", "remove route 10.9.0.0/16 table 74065"));
  EXPECT_THAT(kernel.ruleset, Not(HasSubstr("10.9.0.0")));
  EXPECT_THAT(failures, IsEmpty());
}

TEST_F(Forwarding, ShunsAnAlternateThatHasLostTheDestinationToo) {
  b.state = Neighbour::State::kLost;
  c.detours = {Tag("default", "b")};
  Install();
  EXPECT_THAT(kernel.state.routes, IsEmpty());
  EXPECT_THAT(plan.detours, ElementsAre(Tag("default", "b")));
}

TEST_F(Forwarding, PassesOnOnlyTheDetoursOfItsNextHop) {
  c.detours = {Tag("default", "z")};
  Install();
  EXPECT_THAT(plan.detours, IsEmpty());
  b.detours = c.detours;
  EXPECT_THAT(Install(), IsEmpty());
  EXPECT_EQ(plan.detours, b.detours);
}

TEST_F(Forwarding, AGatewayGetsNeitherLongerPrefixesNorThoseWithoutARoute) {
  kernel.state.main = {{*Prefix::Parse("0.0.0.0/0")},
                       {*Prefix::Parse("10.2.0.0/16")},
                       {*Prefix::Parse("10.2.128.0/17")}};
  Instruct(R"(removed_routes { traffic_class: "default" bridge: "z" }
      routes { traffic_class: "default" shared_prefix: "0.0.0.0/0"
               next_hop { bridge: "c" network: "wifi" } })");
  Install();
  EXPECT_THAT(kernel.ruleset,
              HasSubstr("{ 0.0.0.0-10.0.255.255, 10.2.0.0-10.2.127.255, "
                        "10.3.0.0-10.8.255.255, 10.10.0.0-255.255.255.255 }"));
}

TEST_F(Forwarding, LendsLocalPacketsARouteOnlyWhereTheMainTableRejectsThem) {
  const MainRoute aggregate{.prefix = *Prefix::Parse("10.0.0.0/8"),
                            .rejects = true};
  for (const char* known : {"10.2.0.0/15", "10.2.0.0/16", "10.2.7.0/24"}) {
    kernel.state.main = {aggregate, {*Prefix::Parse(known)}};
    Install();
    EXPECT_TRUE(
        kernel.state.routes.contains({74000, *Prefix::Parse("10.9.0.0/16")}));
    EXPECT_EQ(kernel.state.routes.size(), 3) << known;
  }
}

TEST_F(Forwarding, SendsFromAnAddressThatTheMeshCanAnswer) {
  kernel.state.addresses = {*Prefix::ParseAddress("10.0.0.1"),
                            *Prefix::ParseAddress("10.1.0.1")};
  EXPECT_THAT(Install(), ElementsAre(HasSubstr("src 10.1.0.1"),
                                     HasSubstr("src 10.1.0.1")));
}

TEST_F(Forwarding, UsesADeclaredAddressOnlyWhereThereIsNoAgent) {
  Instruct(R"(routes { traffic_class: "default" bridge: "z"
                       next_hop { bridge: "d" network: "wifi" } })");
  Install();
  EXPECT_THAT(failures.at(0).error, HasSubstr("declares no address"));
  Instruct(R"(neighbour_addresses { entries {
      neighbour { bridge: "d" network: "wifi" } addresses: "192.0.2.4" } })");
  EXPECT_THAT(Install(), ElementsAre(HasSubstr("via 192.0.2.4"), "nft"));
  EXPECT_THAT(kernel.ruleset, HasSubstr("ip dscp set 3 meta mark set"));
  c = {.hop = {"d", "wifi"}, .state = Neighbour::State::kLost};
  EXPECT_THAT(Install(), ElementsAre("nft", HasSubstr("remove")));
}

TEST_F(Forwarding, RetriesWithBackoffWhileTheRestGoesIn) {
  kernel.state.routes.clear();
  kernel.refused = "10.2.0.0";
  Install();
  EXPECT_EQ(kernel.state.routes.size(), 1);
  EXPECT_THAT(kernel.ruleset, Not(HasSubstr("10.2.0.0")));
  Micros now(0);
  for (const int wait_ms : {250, 500, 1000, 2000, 4000, 4000}) {
    now += std::chrono::milliseconds(wait_ms);
    EXPECT_EQ(installer->NextRetry(), Instant(now));
    EXPECT_THAT(Install(now - Micros(1)), IsEmpty());
    EXPECT_THAT(failures, ElementsAre(Failure{"route 10.2.0.0/16 table 74065",
                                              "no memory"}));
    EXPECT_EQ(Install(now).size(), 1);
  }
  kernel.refused = "nothing";
  Install(2 * now);
  EXPECT_THAT(failures, IsEmpty());
  EXPECT_EQ(installer->NextRetry(), kNever);
}

TEST_F(Forwarding, NamesTheKeyOfEveryFlowThatIsNotInForce) {
  Instruct(Flow(4, "c"));
  for (const char* refused : {"add", "nft"}) {
    kernel.refused = refused;
    Install(installer->counts().errors * std::chrono::seconds(9));
    EXPECT_EQ(failures.at(0).flow_key, 4) << refused;
  }
  kernel.refused = "nothing";
  c.state = Neighbour::State::kLost;
  Install();
  EXPECT_THAT(failures, ElementsAre(testing::Field(&Failure::flow_key, 4)));
}

TEST_F(Forwarding, MovesAFlowInOneStepAndCountsItOnEachLink) {
  Instruct(Flow(1, "b"));
  Install();
  kernel.counters["flow_1"] = 300;
  Instruct(Flow(1, "c"));
  EXPECT_THAT(Install(), ElementsAre(HasSubstr("replace")));
  kernel.counters["flow_1"] = 500;
  Instruct(Flow(2, "b"));
  Install();
  EXPECT_LT(kernel.ruleset.find("name flow_2"),
            kernel.ruleset.find("name flow_1"));
  kernel.counters["flow_1"] = 1;
  EXPECT_EQ(installer->TakeFlowBytes(),
            (FlowBytes{{b.hop, {{"f1", 300}}}, {c.hop, {{"f1", 201}}}}));
}

TEST_F(Forwarding, GivesEachFlowItsOwnTableUntilTheMarksRunOut) {
  config.mark_mask = 0xff;
  const int room = 256 - kFirstFlowSlot;
  for (int i = 1; i <= room + 1; ++i) Instruct(Flow(3 * i, "b"));
  Install();
  EXPECT_EQ(kernel.state.routes.size(), 2 + room);
  EXPECT_THAT(failures.at(0).error, HasSubstr("room for only 189 flows"));
}

TEST_F(Forwarding, SaysWhenAClassUsesTheReservedDscp) {
  Instruct("traffic_classes { name: 'odd' dscp: 3 }");
  Install();
  EXPECT_THAT(failures.at(0).error, HasSubstr("reserved"));
}

TEST_F(Forwarding, RemovesEverythingUnlessItIsADryRun) {
  std::ostringstream printed;
  DryRunKernel pretence(kernel, printed);
  EXPECT_OK(Installer(config, pretence).RemoveAll());
  EXPECT_THAT(printed.str(), HasSubstr("remove route 10.9.0.0/16 table 74065"));
  EXPECT_THAT(kernel.log, IsEmpty());
  EXPECT_OK(Installer(config, kernel).RemoveAll());
  EXPECT_EQ(kernel.state, KernelState());
}

}  // namespace
}  // namespace pontoon::agent
