#include "core/topology/topology.h"

#include <cmath>
#include <map>

#include "core/graph/graph_change.h"
#include "core/topology/topology_change.h"
#include "tests/core/naive.h"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using absl::StatusCode;
using ::testing::ElementsAre;

const LinkId kAb{"a", "b", ""};

std::optional<Metrics> Usable(const Topology& topology, const LinkId& id) {
  const std::optional<LinkIndex> link = topology.IndexOf(id);
  const Metrics* metrics = link ? topology.graph().FindLink(*link) : nullptr;
  return metrics != nullptr ? std::optional(*metrics) : std::nullopt;
}

std::vector<std::string> BridgeIds(const Topology& topology) {
  return Ids(topology.graph(), topology.graph().Bridges());
}

Bridge OnLan(const std::string& id) {
  return {.id = id,
          .interfaces = {{.network = "lan", .fully_connected = true}}};
}

TEST(Topology, DerivesMetricsFromTheEndsAndLetsReportsOverrideThem) {
  Topology topology = MakeTopology(Records{
      {{.id = "a",
        .delay_us = 300,
        .interfaces = {{.capacity_bps = 100 * kMbps, .share = 0.2, .cost = 1}}},
       {.id = "b",
        .delay_us = UINT32_MAX,
        .interfaces = {{.capacity_bps = 54 * kMbps, .cost = 0.25}}}},
      {{kAb, {.used_bps = 3 * kMbps, .dropped_bps = kMbps}},
       {kAb.Reversed(),
        {.delay_us = 7, .used_bps = UINT64_MAX, .dropped_bps = 9}}}});
  EXPECT_EQ(Usable(topology, kAb),
            (Metrics{.delay_us = 300ULL + UINT32_MAX,
                     .cost_milli = 1250,
                     .airtime = AirtimeWeight(20 * kMbps, 0, 0),
                     .bandwidth_bps = 20 * kMbps,
                     .available_bps = 16 * kMbps}));
  EXPECT_EQ(Usable(topology, kAb.Reversed())->delay_us, 7U);
  EXPECT_EQ(Usable(topology, kAb.Reversed())->available_bps, 0U);

  ASSERT_OK(topology.Apply({.bridges = {{.id = "a"}, {.id = "b"}}}));
  EXPECT_EQ(Usable(topology, kAb),
            (Metrics{.delay_us = 1000,
                     .cost_milli = 1000,
                     .airtime = AirtimeWeight(10 * kMbps, 0, 0),
                     .bandwidth_bps = 10 * kMbps,
                     .available_bps = 6 * kMbps,
                     .defaulted = true}));
}

TEST(Topology, FullyConnectedNetworksLinkTheirMembers) {
  Topology topology = MakeTopology({}, {OnLan("a"), OnLan("b"), OnLan("c")});
  EXPECT_EQ(topology.graph().arc_count(), 6U);
  ASSERT_OK(topology.Apply(
      {.edited_links = {{{"a", "b", "lan"}, {.disabled = true}}}}));
  EXPECT_EQ(topology.graph().arc_count(), 4U);
  ASSERT_OK(topology.ApplyReport("c", {.lost_links = {{"c", "a", "lan"}}}));
  EXPECT_EQ(topology.graph().arc_count(), 2U);
  ASSERT_OK(topology.Apply({.bridges = {{.id = "b"}}}));
  EXPECT_EQ(topology.graph().arc_count(), 0U);
}

TEST(Topology, AgentsWinFieldByFieldAndOperatorsDisable) {
  Topology topology = MakeTopology(
      {{"a", "b", 50, 4, 2}}, {{.id = "a", .label = "Mast", .willingness = 6}});
  const Report report{.bridge = Bridge{.id = "a", .willingness = 1},
                      .links = {{kAb, {.delay_us = 9}}}};
  ASSERT_OK(topology.ApplyReport("a", report));
  EXPECT_EQ(topology.AllRecords().bridges[0],
            (Bridge{.id = "a", .label = "Mast", .willingness = 1}));
  EXPECT_EQ(Usable(topology, kAb)->delay_us, 9U);
  EXPECT_EQ(Usable(topology, kAb)->bandwidth_bps, 50 * kMbps);

  ASSERT_OK(topology.ApplyReport("a", {.lost_links = {kAb}}));
  ASSERT_OK(topology.Apply({.links = BothWays({{"a", "b", 50, 4}})}));
  EXPECT_FALSE(Usable(topology, kAb.Reversed()));

  ASSERT_OK(topology.Apply({.edited_links = {{kAb, {.disabled = true}}}}));
  ASSERT_OK(topology.ApplyReport("a", report));
  EXPECT_FALSE(Usable(topology, kAb));

  ASSERT_OK(topology.Apply({.edited_links = {{kAb, {.disabled = false}}}}));
  topology.ExpireReports("a");
  EXPECT_EQ(Usable(topology, kAb)->delay_us, 4 * kMs);
}

TEST(Topology, ADisabledLinkStaysDownThroughItsAgentsAbsence) {
  Topology topology;
  const auto report_both = [&] {
    ASSERT_OK(topology.ApplyReport("a", {.links = {{kAb}}}));
    ASSERT_OK(topology.ApplyReport("b", {.links = {{kAb.Reversed()}}}));
  };
  report_both();
  ASSERT_OK(topology.Apply({.edited_links = {{kAb, {.disabled = true}}}}));
  topology.ExpireReports("a");
  EXPECT_THAT(BridgeIds(topology), ElementsAre("a", "b"));
  topology.ExpireReports("b");
  EXPECT_EQ(topology.AllRecords(), Records());
  report_both();
  EXPECT_FALSE(Usable(topology, kAb));
}

TEST(Topology, AnImportReplacesItsOwnSourceOnly) {
  Topology topology;
  ASSERT_OK(
      topology.Import("one", {{}, BothWays({{"a", "b", 1}, {"b", "c"}})}));
  ASSERT_OK(
      topology.Import("two", {{}, BothWays({{"a", "b", 2}, {"b", "d"}})}));
  ASSERT_OK(topology.Apply({.links = BothWays({{"b", "e"}}),
                            .edited_links = {{kAb, {.delay_us = 5}}}}));
  EXPECT_EQ(Usable(topology, kAb)->bandwidth_bps, 2 * kMbps);
  ASSERT_OK(topology.Import("two", {}));
  EXPECT_THAT(BridgeIds(topology), ElementsAre("a", "b", "c", "e"));
  EXPECT_EQ(Usable(topology, kAb)->bandwidth_bps, kMbps);
  EXPECT_EQ(Usable(topology, kAb)->delay_us, 5U);
}

TEST(Topology, BadInputNamesItsFieldAndChangesNothing) {
  const std::pair<TopologyUpdate, std::string> cases[] = {
      {{.bridges = {{.id = "x"}, {}}}, R"(bridges[1]: bridge "": id is empty)"},
      {{.bridges = {{.id = std::string(256, 'x')}}}, "id has 256 bytes"},
      {{.bridges = {{.id = "x", .willingness = 8}}}, "willingness is 8"},
      {{.bridges = {{.id = "x", .interfaces = {{}, {}}}}}, "interfaces[1]"},
      {{.bridges = {{.id = "x", .interfaces = {{.share = 1.5}}}}}, "share"},
      {{.bridges = {{.id = "x", .prefixes = {"10.0.0.1/8"}}}}, "host bits"},
      {{.links = {{{"x", "x"}}}}, "itself"},
      {{.links = {{kAb, {.cost = NAN}}}}, R"("a" -> "b": cost is nan)"},
      {{.links = {{kAb, {.cost = 2e9}}}}, "cost"},
      {{.links = {{kAb, {.loss = -0.1}}}}, "loss"},
      {{.removed_bridges = {"a", ""}}, "removed_bridges[1]"},
      {{.edited_links = {{kAb, {.loss = INFINITY}}}}, "loss"}};
  Topology topology = MakeTopology({Edge{"a", "b"}});
  const Records before = topology.AllRecords();
  for (const auto& [update, message] : cases) {
    EXPECT_THAT(topology.Apply(update), IsInvalid(message));
  }
  EXPECT_THAT(
      topology.Apply({.removed_bridges = {"a"},
                      .edited_links = {{{"b", "q"}, {.disabled = true}}}}),
      FailsWith(StatusCode::kNotFound, "no link"));
  EXPECT_THAT(topology.ApplyReport("b", {.links = {{kAb}}}),
              IsInvalid("agent's bridge"));
  EXPECT_EQ(topology.AllRecords(), before);
}

TEST(Topology, RefusesToGrowPastItsLimits) {
  Topology topology({.bridges = 4, .links = 6, .fully_connected_members = 2});
  const auto full = [](const char* what) {
    return FailsWith(StatusCode::kResourceExhausted, what);
  };
  ASSERT_OK(topology.Apply(
      {.links = BothWays({{"a", "b"}, {"b", "c"}, {"c", "d"}})}));
  EXPECT_THAT(topology.Apply({.bridges = {{.id = "e"}}}), full("5 bridges"));
  EXPECT_THAT(topology.Apply({.links = {{{"a", "d"}}}}), full("7 links"));
  EXPECT_THAT(topology.Apply({.bridges = {OnLan("a"), OnLan("b"), OnLan("c")}}),
              full("3 members"));
  EXPECT_OK(
      topology.Apply({.bridges = {{.id = "e"}}, .removed_bridges = {"a"}}));
}

TEST(Topology, NamesThatComeAndGoDoNotPileUp) {
  Topology topology = MakeTopology({{"a", "b"}}, {OnLan("a"), OnLan("b")});
  ASSERT_OK(topology.Apply({.edited_links = {{kAb, {.cost = 3}}}}));
  ASSERT_OK(topology.ApplyReport("a", {.links = {{kAb, {.delay_us = 9}}}}));
  const Records before = topology.AllRecords();
  for (int i = 0; i < 2000; ++i) {
    const LinkId visit{"a", absl::StrCat("drone", i)};
    ASSERT_OK(topology.ApplyReport("a", {.links = {{visit}}}));
    ASSERT_OK(topology.ApplyReport("a", {.lost_links = {visit}}));
  }
  EXPECT_LT(topology.graph().index_limit(), 1000U);
  EXPECT_EQ(topology.AllRecords(), before);
  EXPECT_EQ(topology.graph().arc_count(), 4U);
  ASSERT_OK(topology.Import("records", {}));
  topology.ExpireReports("a");
  EXPECT_EQ(topology.AllRecords(), Records());
}

// Two maps that take a batch the way topology.proto words it.
struct Model {
  std::map<std::string, Bridge> bridges;
  std::map<LinkId, LinkValues> links;
  std::map<std::string, bool> drains;

  void Apply(const TopologyUpdate& update) {
    for (const std::string& id : update.removed_bridges) {
      bridges.erase(id);
      drains.erase(id);
      std::erase_if(links, [&](const auto& link) {
        return link.first.source == id || link.first.target == id;
      });
    }
    for (const LinkId& id : update.removed_links) links.erase(id);
    for (const Bridge& bridge : update.bridges) bridges[bridge.id] = bridge;
    for (const auto& link : update.links) {
      links[link.id] = link.values;
      for (const std::string& end : {link.id.source, link.id.target}) {
        bridges.try_emplace(end, Bridge{.id = end});
      }
    }
    for (const auto& [id, drained] : update.edited_bridges)
      drains[id] = *drained;
    for (const auto& [id, drained] : drains) bridges.at(id).drained = drained;
  }

  Records ToRecords() const {
    Records records;
    for (const auto& [id, bridge] : bridges) records.bridges.push_back(bridge);
    for (const auto& [id, values] : links)
      records.links.push_back({id, values});
    return records;
  }
};

TEST(Topology, RecordsGraphAndDifferencesFollowAModel) {
  for (uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    Topology topology;
    Model model;
    Model follower;
    std::map<LinkId, uint64_t> delays;
    for (int step = 0; step < 60; ++step) {
      const Topology before = topology;
      const TopologyUpdate update = RandomUpdate(random, topology, 6);
      ASSERT_OK(topology.Apply(update));
      ASSERT_EQ(before.AllRecords(), model.ToRecords());
      model.Apply(update);
      follower.Apply(Compare(before, topology));
      ASSERT_EQ(follower.ToRecords(), model.ToRecords());

      for (const LinkChange& change :
           Compare(before.graph(), topology.graph()).links) {
        delays.erase(topology.NameOf(change.link));
        if (change.after) {
          delays[topology.NameOf(change.link)] = change.after->delay_us;
        }
      }
      const size_t changed =
          Compare(before.graph(), topology.graph()).links.size();
      for (size_t most = 0; most <= changed + 1; ++most) {
        const auto small =
            CompareIfSmall(before.graph(), topology.graph(), most);
        ASSERT_EQ(small.has_value(), changed <= most);
        ASSERT_TRUE(!small || small->links.size() == changed);
      }
      const NaiveMesh naive(model.ToRecords());
      std::map<LinkId, uint64_t> expected;
      for (const auto& [id, values] : naive.usable_links()) {
        expected[id] = *values.delay_us;
      }
      ASSERT_EQ(delays, expected) << "seed " << seed;
      ASSERT_EQ(topology.graph().arc_count(), expected.size());
    }
  }
}

TEST(TopologyLimit, OneBridgeIsInSoManyImportsAtMost) {
  Topology topology(TopologyLimits{.sources_of_bridge = 2});
  const Records records{.bridges = {{.id = "a"}}};
  for (const char* source : {"one", "two", "one"})
    ASSERT_OK(topology.Import(source, records));
  EXPECT_THAT(
      topology.Import("three", records),
      FailsWith(absl::StatusCode::kResourceExhausted, "more than 2 imports"));
  EXPECT_OK(topology.Import("three", {.bridges = {{.id = "b"}}}));
}

}  // namespace
}  // namespace pontoon::test
