// The parts of the client that keep state, without a service.
#include <map>
#include <tuple>

#include "clients/library/report_state.h"
#include "clients/library/revision_assembler.h"
#include "core/base/random.h"
#include "pontoon/agent_state.h"
#include "tests/library/parse.h"
#include "tests/support/status.h"

namespace pontoon::client {
namespace {

using internal::ReportState;
using test::Parse;
using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::SizeIs;

// From class, bridge and shared prefix to next hop.
using PlainRoutes =
    std::map<std::tuple<std::string, std::string, std::string>, std::string>;

PlainRoutes::key_type KeyOf(const v1::AgentRoute& route) {
  return {route.traffic_class(), route.bridge(), route.shared_prefix()};
}

template <typename Routes>
void Put(const Routes& routes, PlainRoutes& plain) {
  for (const auto& route : routes)
    plain[KeyOf(route)] = route.next_hop().bridge();
}

v1::AgentRoute RandomRoute(Random& random, int classes) {
  v1::AgentRoute route;
  route.set_traffic_class(absl::StrCat("c", random.Below(classes)));
  // A bridge may have the same name as a prefix.
  const std::string name = absl::StrCat("10.0.0.", random.Below(4), "/32");
  random.Chance(0.5) ? route.set_bridge(name) : route.set_shared_prefix(name);
  route.mutable_next_hop()->set_bridge(absl::StrCat("n", random.Below(3)));
  return route;
}

void GroupRoutes(v1::AttachResponse& in) {
  std::map<std::pair<std::string, std::string>, v1::RouteGroup> groups;
  for (const v1::AgentRoute& route : in.routes()) {
    v1::RouteGroup& group =
        groups[{route.traffic_class(), route.next_hop().bridge()}];
    group.set_traffic_class(route.traffic_class());
    *group.mutable_next_hop() = route.next_hop();
    if (route.has_bridge()) group.add_bridges(route.bridge());
    if (route.has_shared_prefix())
      group.add_shared_prefixes(route.shared_prefix());
  }
  in.clear_routes();
  for (const auto& [key, group] : groups) *in.add_route_groups() = group;
}

// Also makes the same change to `expected`.
v1::AttachResponse RandomInstructions(Random& random, int& classes,
                                      PlainRoutes& expected) {
  v1::AttachResponse in;
  in.set_snapshot(classes == 0 || random.Chance(0.1));
  if (in.snapshot() || random.Chance(0.1)) {
    classes = random.Between(1, 6);
    for (int i = 0; i < classes; ++i) {
      in.add_traffic_classes()->set_name(absl::StrCat("c", i));
    }
  }
  std::erase_if(expected, [&](const auto& entry) {
    return in.snapshot() ||
           std::get<0>(entry.first) >= absl::StrCat("c", classes);
  });
  PlainRoutes mentioned;
  for (int i = 0; i < 12; ++i) {
    const v1::AgentRoute route = RandomRoute(random, classes);
    if (!mentioned.try_emplace(KeyOf(route)).second) continue;
    *(random.Chance(0.7) ? in.add_routes() : in.add_removed_routes()) = route;
  }
  for (const auto& route : in.removed_routes()) expected.erase(KeyOf(route));
  Put(in.routes(), expected);
  if (random.Chance(0.5)) GroupRoutes(in);
  return in;
}

TEST(AgentState, RoutesAndTheirChangesMatchAPlainMap) {
  Random random(1);
  int classes = 0;
  AgentState state;
  PlainRoutes expected;
  for (int step = 0; step < 1000; ++step) {
    PlainRoutes followed = expected;
    const AgentChanges changes =
        state.Apply(RandomInstructions(random, classes, expected));
    for (const v1::AgentRoute& route : changes.removed_routes.All()) {
      ASSERT_FALSE(expected.contains(KeyOf(route)));
      ASSERT_EQ(followed.at(KeyOf(route)), route.next_hop().bridge());
      followed.erase(KeyOf(route));
    }
    for (const v1::AgentRoute& route : changes.routes.All()) {
      ASSERT_NE(followed[KeyOf(route)], route.next_hop().bridge());
    }
    Put(changes.routes.All(), followed);
    ASSERT_EQ(followed, expected);

    PlainRoutes held;
    Put(AgentState(state).routes.All(), held);
    ASSERT_EQ(held, expected);
    ASSERT_EQ(state.routes.size(), expected.size());
  }
}

constexpr char kSnapshot[] = R"(
    revision: 5 snapshot: true in_backbone: true
    traffic_classes { name: "EF" dscp: 46 }
    relay_roles { algorithm: RELAY_ALGORITHM_MPR relays: "b" }
    relay_roles { algorithm: RELAY_ALGORITHM_MPRQ selectors: "b" }
    neighbour_addresses { entries { addresses: "fe80::b" } }
    bridge_prefixes { bridge: "b" prefixes: "10.1.0.0/16" }
    routes { traffic_class: "EF" bridge: "b" next_hop { bridge: "b" }
             alternate { bridge: "c" } }
    routes { traffic_class: "EF" shared_prefix: "::/0" next_hop { bridge: "c" } })";

TEST(AgentState, FindsRoutesByKindOfDestination) {
  AgentState state;
  state.Apply(Parse(kSnapshot));
  EXPECT_EQ(state.routes.ToBridge("EF", "b")->next_hop().bridge(), "b");
  EXPECT_EQ(state.routes.ToSharedPrefix("EF", "::/0")->next_hop().bridge(),
            "c");
  EXPECT_EQ(state.routes.ToBridge("EF", "b")->alternate().bridge(), "c");
  EXPECT_FALSE(state.routes.ToBridge("EF", "::/0"));
  EXPECT_FALSE(state.routes.ToBridge("CS1", "b"));
}

TEST(AgentState, NeitherTheSameSnapshotNorAnEmptyDifferenceChangesAnything) {
  AgentState state;
  state.Apply(Parse(kSnapshot));
  for (const char* text : {kSnapshot, "revision: 6"}) {
    const AgentChanges changes = state.Apply(Parse(text));
    EXPECT_FALSE(changes.traffic_classes || changes.in_backbone ||
                 changes.neighbour_addresses);
    EXPECT_THAT(changes.relay_roles, IsEmpty());
    EXPECT_THAT(changes.bridge_prefixes, IsEmpty());
    EXPECT_EQ(changes.routes.size() + changes.removed_routes.size(), 0);
  }
  EXPECT_EQ(state.revision, 6);
}

TEST(AgentState, ADifferenceReplacesOnlyWhatItNames) {
  AgentState state;
  state.Apply(Parse(kSnapshot));
  const AgentChanges changes = state.Apply(Parse(R"(
      relay_roles { algorithm: RELAY_ALGORITHM_MPR relays: "c" }
      bridge_prefixes { bridge: "b" } in_backbone: false)"));
  EXPECT_THAT(changes.relay_roles, ElementsAre(v1::RELAY_ALGORITHM_MPR));
  EXPECT_THAT(state.relay_roles[v1::RELAY_ALGORITHM_MPR].relays(),
              ElementsAre("c"));
  EXPECT_THAT(state.relay_roles, SizeIs(2));
  EXPECT_THAT(changes.bridge_prefixes, ElementsAre("b"));
  EXPECT_THAT(state.bridge_prefixes, IsEmpty());
  EXPECT_TRUE(changes.in_backbone && !state.in_backbone);
}

TEST(AgentState, ASnapshotWithdrawsWhatItLeavesOut) {
  AgentState state;
  state.Apply(Parse(kSnapshot));
  const AgentChanges changes = state.Apply(Parse("snapshot: true"));
  EXPECT_TRUE(changes.snapshot && changes.traffic_classes &&
              changes.in_backbone);
  EXPECT_THAT(changes.relay_roles, SizeIs(2));
  EXPECT_THAT(changes.bridge_prefixes, SizeIs(1));
  EXPECT_EQ(changes.removed_routes.size(), 2);
  EXPECT_TRUE(changes.neighbour_addresses);
  EXPECT_THAT(state.neighbour_addresses.entries(), IsEmpty());
  EXPECT_TRUE(state.relay_roles.empty() && state.bridge_prefixes.empty());
}

TEST(AgentState, FollowsFlowsByKey) {
  AgentState state;
  const char* const both =
      "snapshot: true flows { key: 1 id: 'x' } flows { key: 2 id: 'y' }";
  EXPECT_THAT(state.Apply(Parse(both)).flows, ElementsAre(1, 2));
  EXPECT_THAT(state.Apply(Parse(both)).flows, IsEmpty());
  EXPECT_THAT(
      state.Apply(Parse("removed_flow_keys: [1, 9] flows { key: 3 id: 'x' }"))
          .flows,
      ElementsAre(1, 3));
  EXPECT_THAT(state.flows, SizeIs(2));
  EXPECT_THAT(state.Apply(Parse("snapshot: true")).flows, ElementsAre(2, 3));
  EXPECT_THAT(state.flows, IsEmpty());
}

TEST(RevisionAssembler, GivesOnlyWholeRevisionsAndDropsABrokenOne) {
  internal::RevisionAssembler<v1::WatchTopologyResponse> assembler;
  const auto add = [&](const char* text) {
    const v1::WatchTopologyResponse chunk = Parse(text);
    *assembler.NextChunk() = chunk;
    const auto* whole = assembler.Assemble();
    return whole ? whole->ShortDebugString() : "nothing";
  };
  EXPECT_EQ(add("revision: 1 more: true removed_bridges: 'cut'"), "nothing");
  EXPECT_EQ(add("revision: 2 snapshot: true more: true bridges { id: 'a' }"),
            "nothing");
  EXPECT_EQ(
      add("revision: 2 bridges { id: 'b' }"),
      R"(revision: 2 snapshot: true bridges { id: "a" } bridges { id: "b" })");
  EXPECT_EQ(add("revision: 3"), "revision: 3");
}

TEST(ReportState, SaysNothingUntilItsFirstReportWhichIsComplete) {
  ReportState ledger;
  EXPECT_FALSE(ledger.TakeWhole());
  EXPECT_FALSE(ledger.TakeUnsent());
  ledger.Add(Parse("links { target: 'b' }"));
  EXPECT_TRUE(ledger.TakeUnsent()->complete());
  EXPECT_FALSE(ledger.TakeUnsent());
}

TEST(ReportState, MergesWhatWaitsAndRepeatsTheWhole) {
  ReportState ledger;
  ledger.Add(
      Parse("bridge { id: 'a' } links { target: 'b' } links { target: 'c' }"));
  ledger.TakeWhole();
  ledger.Add(Parse("lost_links { target: 'c' } links { target: 'd' }"));
  ledger.Add(Parse("lost_links { target: 'd' } links { target: 'c' cost: 2 }"));
  const std::string news =
      R"(links { target: "c" cost: 2 } lost_links { target: "d" })";
  EXPECT_EQ(ledger.TakeUnsent()->ShortDebugString(), news);
  EXPECT_EQ(
      ledger.TakeWhole()->ShortDebugString(),
      R"(complete: true bridge { id: "a" } links { target: "b" } )" + news);
  ledger.Add(Parse("complete: true"));
  EXPECT_EQ(ledger.TakeUnsent()->ShortDebugString(), "complete: true");
}

TEST(ReportState, AMeasurementKeepsItsFlowsAndAgesWhileItWaits) {
  using std::chrono::seconds;
  const ReportState::Clock::time_point start;
  ReportState ledger;
  ledger.Add(Parse("links { target: 'b' flow_rates { flow: 'old' } }"), start);
  ledger.Add(Parse("links { target: 'b' used_bps: 9 age_ms: 500 "
                   "flow_rates { flow: 'new' rate_bps: 7 } }"),
             start + seconds(1));
  const v1::Link sent = ledger.TakeUnsent(start + seconds(3))->links(0);
  EXPECT_EQ(sent.age_ms(), 2500);
  ASSERT_EQ(sent.flow_rates_size(), 1);
  EXPECT_EQ(sent.flow_rates(0).flow(), "new");
  const v1::Link again = ledger.TakeWhole(start + seconds(10))->links(0);
  EXPECT_EQ(again.age_ms(), 9500);
  EXPECT_EQ(again.flow_rates(0).rate_bps(), 7);
  EXPECT_EQ(ledger.TakeWhole(start + seconds(5'000'000))->links(0).age_ms(),
            UINT32_MAX);
}

TEST(ReportState, KeepsOnlyRecentLossesYetWithdrawsEveryLostLink) {
  ReportState ledger;
  ledger.Add(Parse("links { target: '0' } lost_links { target: 'back' }"));
  ledger.Add(Parse("links { target: 'back' }"));
  ledger.TakeWhole();
  for (size_t i = 0; i < 2 * ReportState::kMostLostLinks; ++i) {
    v1::Report report;
    report.add_lost_links()->set_target(absl::StrCat(i));
    ledger.Add(report);
  }
  const v1::Report report = *ledger.TakeUnsent();
  EXPECT_TRUE(report.complete());
  ASSERT_EQ(report.links_size(), 1);
  EXPECT_EQ(report.links(0).target(), "back");
  ASSERT_EQ(report.lost_links_size(), ReportState::kMostLostLinks);
  EXPECT_EQ(report.lost_links(0).target(), "1024");
}

}  // namespace
}  // namespace pontoon::client
