#include <sstream>

#include "absl/strings/str_format.h"
#include "clients/agent/forwarding/bypass.h"
#include "clients/agent/forwarding/dry_run.h"
#include "clients/agent/forwarding/fallback.h"
#include "clients/agent/forwarding/installer.h"
#include "clients/agent/forwarding/slots.h"
#include "pontoon/agent_state.h"
#include "tests/library/parse.h"
#include "tests/support/status.h"

namespace pontoon::agent {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

// Keeps a log of changes, and refuses those whose entry holds `refused`.
class FakeKernel final : public Kernel {
 public:
  absl::StatusOr<KernelState> Read() override { return state; }
  const ForeignRoutes& foreign_routes() const override { return foreign; }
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
    return absl::OkStatus();
  }
  absl::StatusOr<NftCounters> ReadCounters() override { return counters; }

  KernelState state;
  ForeignRoutes foreign;
  // The latest script.
  std::string ruleset;
  NftCounters counters;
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
    EXPECT_OK(installer->Resync());
    installer->Follow(kernel.foreign.TakeChanged());
    inputs.neighbours = {b, c};
    plan = MakePlan(config, instructions, inputs);
    failures = installer->Install(plan, Instant(at));
    return std::exchange(kernel.log, {});
  }

  void SetMain(const std::string& prefix,
               const std::vector<ForeignRoute>& hops = {{}}) {
    const RouteKey key{kMainTable, *Prefix::Parse(prefix)};
    kernel.foreign.Remove(key, std::vector<ForeignRoute>(1));
    kernel.foreign.Add(key, hops);
  }

  static Neighbour Up(const std::string& name) {
    return {{"wlan0", *Prefix::ParseAddress("fe80::" + name)},
            {name, "wifi"},
            Neighbour::State::kUp,
            Neighbour::Checks::kSlow};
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
  PlanInputs inputs{.devices = {{"wlan0", 7}}, .own_prefixes = config.prefixes};
  Neighbour b = Up("b");
  Neighbour c = Up("c");
  client::AgentState instructions;
  FakeKernel kernel;
  std::optional<Installer> installer{std::in_place, config, kernel};
  Plan plan;
  std::vector<Failure> failures;
};

TEST_F(Forwarding, MainRoutesAndClassesAreEachInheritedUntilTheyAreKnown) {
  const PeerAddress peer{7, b.id.address};
  const Prefix prefix = *Prefix::Parse("10.2.0.0/16");
  config.standalone = true;
  installer->SetMainRoutes({{prefix, peer}});
  EXPECT_THAT(Install(),
              ElementsAre(HasSubstr("add route 10.2.0.0/16 table 254")));

  installer.emplace(config, kernel);
  EXPECT_THAT(Install(), ElementsAre("nft"));
  installer.emplace(config, kernel);
  EXPECT_OK(installer->Resync());
  installer->SetMainRoutes({{prefix, {7, c.id.address}}});
  const std::set<Rule> rules = kernel.state.rules;
  EXPECT_THAT(installer->InstallMain({}, {}), IsEmpty());
  EXPECT_THAT(std::exchange(kernel.log, {}),
              ElementsAre(HasSubstr("table 254 via fe80::c")));
  EXPECT_EQ(kernel.state.rules, rules);

  config.standalone = false;
  installer.emplace(config, kernel);
  EXPECT_THAT(Install(),
              ElementsAre("nft", "remove route 10.2.0.0/16 table 254"));
}

TEST(Freshness, ProbesAfterAChangeAndDoubtsUntilItIsAnswered) {
  const auto at = [](int ms) { return Instant(std::chrono::milliseconds(ms)); };
  Freshness freshness;
  freshness.OnDisturbed(at(0));
  freshness.OnHeard();
  EXPECT_EQ(freshness.NextDue(at(0)), kNever);

  freshness.OnDisturbed(at(1000));
  EXPECT_FALSE(freshness.TakeProbe(at(1499)));
  EXPECT_TRUE(freshness.TakeProbe(at(1500)));
  EXPECT_FALSE(freshness.stale(at(3499)));
  EXPECT_TRUE(freshness.stale(at(3500)));
  EXPECT_EQ(freshness.NextDue(at(3500)), at(6500));
  EXPECT_TRUE(freshness.TakeProbe(at(6500)));
  EXPECT_TRUE(freshness.stale(at(6500)));
  freshness.OnHeard();
  EXPECT_FALSE(freshness.stale(at(6600)));
  freshness.OnDisturbed(at(6600));
  EXPECT_EQ(freshness.NextDue(at(6600)), at(11'500));
}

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
  EXPECT_THAT(kernel.ruleset, HasSubstr("10.9.0.0 : goto divert"));
  EXPECT_THAT(failures, IsEmpty());
}

TEST_F(Forwarding, ShunsAnAlternateThatHasLostTheDestinationToo) {
  b.state = Neighbour::State::kLost;
  c.broken_paths = {Tag("default", "b")};
  Install();
  EXPECT_THAT(kernel.state.routes, IsEmpty());
  EXPECT_THAT(plan.broken_paths,
              testing::UnorderedElementsAre(~Tag("default", "b"),
                                            ~Tag("default", "z")));
}

TEST_F(Forwarding, PassesOnOnlyTheDetoursOfItsNextHop) {
  c.broken_paths = {Tag("default", "z")};
  Install();
  EXPECT_THAT(plan.broken_paths, IsEmpty());
  b.broken_paths = c.broken_paths;
  EXPECT_THAT(Install(), IsEmpty());
  EXPECT_EQ(plan.broken_paths, b.broken_paths);
}

TEST_F(Forwarding, TellsAnOlderNeighbourOfABreakInItsOwnTerms) {
  b.state = Neighbour::State::kLost;
  c.checks = Neighbour::Checks::kNone;
  Install();
  EXPECT_THAT(plan.broken_paths, testing::Contains(Tag("default", "z")));
}

TEST_F(Forwarding, AnnouncesThePathsWithTrafficWhereNotAllFitInAHello) {
  for (int i = 0; i < 200; ++i) {
    Instruct(absl::StrFormat(
        R"(bridge_prefixes { bridge: "%1$d" prefixes: "10.7.%1$d.0/24" }
        routes { traffic_class: "default" bridge: "%1$d" next_hop { bridge: "b" network: "wifi" } })",
        i));
  }
  b.state = Neighbour::State::kLost;
  inputs.disrupted = {*Prefix::ParseAddress("10.7.150.9")};
  Install();
  EXPECT_TRUE(plan.overflowed);
  EXPECT_THAT(plan.broken_paths,
              testing::UnorderedElementsAre(Tag("default", "b"),
                                            ~Tag("default", "150")));
}

TEST_F(Forwarding, AGatewayGetsNeitherLongerPrefixesNorThoseWithoutARoute) {
  for (const char* each : {"0.0.0.0/0", "10.2.0.0/16", "10.2.128.0/17"})
    SetMain(each);
  Instruct(R"(removed_routes { traffic_class: "default" bridge: "z" }
      routes { traffic_class: "default" shared_prefix: "0.0.0.0/0"
               next_hop { bridge: "c" network: "wifi" } })");
  Install();
  EXPECT_THAT(kernel.ruleset, HasSubstr("main_ip_17 { 10.2.128.0 }"));
  EXPECT_THAT(kernel.ruleset, HasSubstr("{ 10.9.0.0 : goto leave }"));
  EXPECT_THAT(kernel.ruleset, Not(HasSubstr("main_ip_16")));
}

TEST_F(Forwarding, AChangeToTheMainTableChangesOneElement) {
  SetMain("10.2.0.1/32");
  Install();
  SetMain("10.2.0.2/32");
  SetMain("192.0.2.1/32");
  EXPECT_FALSE(installer->Follow(kernel.foreign.TakeChanged()));
  EXPECT_EQ(kernel.ruleset,
            "add element inet pontoon main_ip_32 { 10.2.0.2 }\n");
  SetMain("10.2.0.1/32", {});
  EXPECT_FALSE(installer->Follow(kernel.foreign.TakeChanged()));
  EXPECT_EQ(kernel.ruleset,
            "delete element inet pontoon main_ip_32 { 10.2.0.1 }\n");

  // A table that someone has flushed gets all that is left.
  installer->InvalidateRuleset();
  Install();
  EXPECT_THAT(kernel.ruleset, HasSubstr("main_ip_32 { 10.2.0.2 }"));
}

TEST_F(Forwarding, LendsLocalPacketsARouteOnlyWhereTheMainTableRejectsThem) {
  SetMain("10.0.0.0/8", {{.rejects = true}});
  for (const char* known : {"10.2.0.0/15", "10.2.0.0/16", "10.2.7.0/24"}) {
    SetMain(known);
    Install();
    EXPECT_TRUE(
        kernel.state.routes.contains({74000, *Prefix::Parse("10.9.0.0/16")}));
    EXPECT_EQ(kernel.state.routes.size(), 3) << known;
    SetMain(known, {});
  }
}

TEST_F(Forwarding, WarnsOfAnEarlierRuleOnlyIfItsTableTakesOurPackets) {
  const auto warnings = [&](const EarlierRule& rule) {
    return BypassWarnings(plan, {rule}, kernel.foreign);
  };
  EXPECT_THAT(warnings({.priority = 9, .table = kMainTable}), IsEmpty());
  SetMain("0.0.0.0/0");
  EXPECT_THAT(warnings({.priority = 9, .table = kMainTable}),
              ElementsAre(HasSubstr("below 9")));
  EXPECT_THAT(warnings({.table = kMainTable, .suppressed_length = 0}),
              IsEmpty());
  EXPECT_THAT(warnings({9, *Prefix::Parse("10.7.0.0/16"), kMainTable}),
              IsEmpty());
  EXPECT_EQ(warnings({9, *Prefix::Parse("10.9.1.0/24"), kMainTable}).size(), 1);
}

TEST_F(Forwarding, LeavesALossyNextHopThatTheServiceIsNotThereToJudge) {
  for (const auto& [loss, lossy] :
       {std::pair(0.07, false), {0.1, true}, {0.07, true}, {0.04, false}}) {
    b.loss = loss;
    inputs.lossy = LossyHops({b, c}, inputs.lossy);
    Install();
    EXPECT_EQ(plan.classes[0].routes[0].chosen->id, lossy ? c.hop : b.hop);
    EXPECT_EQ(plan.classes[0].routes[1].action,
              lossy ? Action::kDivert : Action::kSteer);
  }
}

TEST_F(Forwarding, DropsPacketsForAGatewayOutOfReachAndThenGivesItUp) {
  Instruct(R"(gateways { entries { prefix: "0.0.0.0/0" bridge: "z" } }
      routes { traffic_class: "default" shared_prefix: "0.0.0.0/0"
               next_hop { bridge: "b" network: "wifi" } })");
  GatewayTimers timers;
  const auto action_at = [&](int ms, Neighbour::State state, bool connected) {
    const Instant now(std::chrono::milliseconds{ms});
    b.state = state;
    Install();
    timers.Follow(plan, connected, now);
    inputs.abandoned = timers.Abandoned(now);
    Install();
    return plan.classes[0].routes.back().action;
  };
  using enum Neighbour::State;
  EXPECT_EQ(action_at(0, kLost, false), Action::kDrop);
  EXPECT_EQ(action_at(4000, kUp, false), Action::kSteer);
  EXPECT_EQ(action_at(4500, kLost, false), Action::kDrop);
  EXPECT_EQ(timers.NextDue(Instant()),
            Instant(std::chrono::milliseconds(9500)));
  EXPECT_EQ(action_at(9499, kLost, false), Action::kDrop);
  EXPECT_EQ(action_at(9500, kLost, false), Action::kDivert);
  EXPECT_EQ(action_at(20000, kUp, false), Action::kDivert);
  inputs.holding = true;
  Install();
  EXPECT_THAT(plan.broken_paths, ElementsAre(~Tag("default", "0.0.0.0/0")));
  EXPECT_EQ(action_at(21000, kUp, true), Action::kSteer);

  inputs.lossy = {b.hop};
  EXPECT_EQ(action_at(22000, kUp, false), Action::kSteer);
  EXPECT_EQ(action_at(99000, kUp, false), Action::kSteer);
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
  EXPECT_THAT(kernel.ruleset, HasSubstr("10.9.0.0 : goto hand_over"));
  c = {.hop = {"d", "wifi"}, .state = Neighbour::State::kLost};
  EXPECT_THAT(Install(), ElementsAre("nft", HasSubstr("remove")));
}

TEST_F(Forwarding, RetriesWithBackoffWhileTheRestGoesIn) {
  kernel.state.routes.clear();
  kernel.refused = "10.2.0.0";
  Install();
  EXPECT_EQ(kernel.state.routes.size(), 1);
  EXPECT_THAT(kernel.ruleset, HasSubstr("10.2.0.0 : goto divert"));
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
  kernel.counters["flow_1"].bytes = 300;
  Instruct(Flow(1, "c"));
  EXPECT_THAT(Install(), ElementsAre(HasSubstr("replace")));
  kernel.counters["flow_1"].bytes = 500;
  Instruct(Flow(2, "b"));
  Install();
  EXPECT_LT(kernel.ruleset.find("name flow_2"),
            kernel.ruleset.find("name flow_1"));
  kernel.counters["flow_1"].bytes = 501;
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
