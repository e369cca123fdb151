#include <map>
#include <set>
#include <tuple>

#include "core/tables/route_table.h"
#include "core/tables/route_tables.h"
#include "core/tables/traffic_class.h"
#include "tests/core/naive.h"
#include "tests/core/random_queries.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

// By bridge, its next hop toward one destination.
using NextHops = std::map<std::string, LinkId>;

NextHops Toward(const Topology& topology, const Preference& preference,
                const std::vector<std::string>& root_ids, WidestTies ties) {
  const Graph& graph = topology.graph();
  std::vector<BridgeIndex> roots;
  roots.reserve(root_ids.size());
  for (const std::string& id : root_ids) roots.push_back(*graph.FindBridge(id));
  NextHops hops;
  for (const BridgeIndex bridge : graph.Bridges()) {
    if (const NextHop next =
            RouteTable(graph, bridge, TiersOf(preference), {roots}, ties)[0]) {
      hops[graph.id(bridge)] =
          topology.NameOf({bridge, next.bridge, next.network});
    }
  }
  return hops;
}

// Stops after more hops than there are bridges, if there is a loop.
std::vector<LinkId> Walk(const NextHops& hops, std::string at) {
  std::vector<LinkId> path;
  for (; hops.contains(at) && path.size() <= hops.size();
       at = path.back().target) {
    path.push_back(hops.at(at));
  }
  return path;
}

void ExpectOptimalWalks(const Topology& topology, const Preference& preference,
                        const std::vector<std::string>& roots,
                        const NextHops& hops) {
  const NaiveMesh naive(topology.AllRecords(), NaiveMesh::kIgnoreLoad);
  for (const std::string& source :
       Ids(topology.graph(), topology.graph().Bridges())) {
    const std::vector<LinkId> walk = Walk(hops, source);
    std::optional<double> best;
    bool fallback = false;
    for (const std::string& root : roots) {
      if (const auto path = naive.Best({source, root, preference})) {
        best = std::min(best.value_or(1e300),
                        path->Rank(preference.objective).first);
      }
      fallback |= preference.allow_best_effort &&
                  naive.Best({source, root, preference.BestEffort()});
    }
    if (std::ranges::count(roots, source) > 0 || (!best && !fallback)) {
      EXPECT_TRUE(walk.empty());
      continue;
    }
    ASSERT_FALSE(walk.empty());
    ASSERT_THAT(roots, ::testing::Contains(walk.back().target));
    const auto taken =
        naive.Check({source, walk.back().target,
                     best ? preference : preference.BestEffort()},
                    walk);
    ASSERT_TRUE(taken);
    EXPECT_TRUE(!best || taken->Rank(preference.objective).first == *best);
  }
}

TEST(Tables, LeadWithoutLoopsAlongOptimalRoutesInAnyOrderOfArrival) {
  for (uint64_t seed = 0; seed < 1000 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const Topology topology = MakeTopology(RandomRecords(random, 7));
    const Preference preference = RandomHopByHopPreference(random, 7);
    std::vector<std::string> roots = {"b3"};
    if (random.Chance(0.3)) roots.emplace_back("b5");
    for (const WidestTies ties :
         {WidestTies::kFromSource, WidestTies::kAsTrees}) {
      const NextHops hops = Toward(topology, preference, roots, ties);
      ExpectOptimalWalks(topology, preference, roots, hops);
      EXPECT_EQ(hops,
                Toward(Shuffled(random, topology), preference, roots, ties));
    }
  }
}

// Of `link` and then the tables' path; less is better.
auto RankFrom(const Topology& topology, Objective objective,
              const NextHops& hops, const LinkId& link) {
  const Graph& graph = topology.graph();
  std::vector<LinkId> path = Walk(hops, link.target);
  path.push_back(link);
  uint64_t bandwidth_bps = UINT64_MAX;
  Distance length;
  for (const LinkId& hop : path) {
    for (const Arc& arc : graph.Out(*graph.FindBridge(hop.source))) {
      if (graph.id(arc.neighbour) != hop.target ||
          graph.name(arc.network) != hop.network)
        continue;
      bandwidth_bps = std::min(bandwidth_bps, arc.metrics.bandwidth_bps);
      length = length + Length(arc.metrics, OrderOf(objective));
    }
  }
  if (objective == Objective::kWidest) length = {~bandwidth_bps, length.first};
  return std::tuple(length.first, length.second, path.size(), link.target,
                    link.network);
}

// There must be an alternate exactly when some neighbour's own walk avoids the
// bridge and its next hop, and it must be the best such neighbour.
void ExpectBestSafeAlternate(const Topology& topology, Objective objective,
                             const NextHops& hops,
                             const std::vector<std::string>& roots,
                             BridgeIndex bridge, NextHop alternate) {
  const Graph& graph = topology.graph();
  const LinkId& primary = hops.at(graph.id(bridge));
  std::set<LinkId> safe;
  for (const Arc& arc : graph.Out(bridge)) {
    const LinkId link = topology.NameOf({bridge, arc.neighbour, arc.network});
    std::set<std::string> met = {link.target};
    for (const LinkId& hop : Walk(hops, link.target)) met.insert(hop.target);
    const bool arrives =
        std::ranges::count(roots, link.target) > 0 ||
        (hops.contains(link.target) && graph.willing(arc.neighbour));
    if (arrives && link != primary && !met.contains(link.source) &&
        (!met.contains(primary.target) ||
         roots == std::vector{primary.target})) {
      safe.insert(link);
    }
  }
  ASSERT_EQ(static_cast<bool>(alternate), !safe.empty());
  if (!alternate) return;
  EXPECT_EQ(topology.NameOf({bridge, alternate.bridge, alternate.network}),
            std::ranges::min(safe, {}, [&](const LinkId& link) {
              return RankFrom(topology, objective, hops, link);
            }));
}

std::vector<DestinationIndex> Unpack(const RouteTables::Changed& changed) {
  std::vector<DestinationIndex> all;
  for (uint32_t bit = 0; bit < 16; ++bit) {
    if (changed.bits >> bit & 1)
      all.push_back(DestinationIndex{Raw(changed.first) + bit});
  }
  return all;
}

TEST(Tables, RepairEqualsRecomputationAndReportsEveryChange) {
  for (uint64_t seed = 0; seed < 100 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const int size = static_cast<int>(random.Between(4, 12));
    Topology topology = MakeTopology(RandomRecords(random, size));
    const Preference preference = RandomHopByHopPreference(random, size);
    Destinations destinations;
    destinations.Update(Topology(), topology);
    RouteTables tables =
        RouteTables::Whole(topology.graph(), destinations, TiersOf(preference));
    for (uint32_t i = 0; i < 2U * size; ++i) tables.Serve(BridgeIndex{i});
    std::map<std::pair<DestinationIndex, BridgeIndex>, Forwarding> held;
    for (int step = 0; step < 20; ++step) {
      const Topology before = topology;
      TopologyUpdate update = RandomUpdate(random, topology, size);
      if (random.Chance(0.3)) {
        update.bridges.push_back({.id = absl::StrCat("b", random.Below(size)),
                                  .prefixes = {"0.0.0.0/0"}});
      }
      ASSERT_OK(topology.Apply(update));
      if (preference.constraints != Constraints() && random.Chance(0.3))
        HoldAtRandom(random, topology);
      const Graph& graph = topology.graph();
      std::erase_if(held, [&](const auto& entry) {
        return !graph.contains(entry.first.second);
      });
      tables.Update(graph, Compare(before.graph(), graph), destinations,
                    destinations.Update(before, topology), [&](auto all) {
                      for (const auto& each : all) {
                        for (const DestinationIndex index : Unpack(each))
                          held.erase({index, each.bridge});
                      }
                    });
      for (uint32_t i = 0; i < destinations.index_limit(); ++i) {
        const DestinationIndex index{i};
        const std::vector<std::string> roots =
            Ids(graph, destinations[index].roots);
        const NextHops fresh =
            Toward(topology, preference, roots, WidestTies::kAsTrees);
        NextHops kept;
        for (const BridgeIndex bridge : graph.Bridges()) {
          const Forwarding now = tables.Lookup(bridge, index);
          ASSERT_EQ(held.try_emplace({index, bridge}, now).first->second, now);
          if (!now.next_hop) continue;
          kept[graph.id(bridge)] = topology.NameOf(
              {bridge, now.next_hop.bridge, now.next_hop.network});
          if (preference.constraints == Constraints()) {
            ExpectBestSafeAlternate(topology, preference.objective, fresh,
                                    roots, bridge, now.alternate);
          }
        }
        ASSERT_EQ(kept, fresh);
      }
    }
  }
}

// Paths are long here, so most ranks are added up and not stored.
Records ChainWithChordsAndAHub(Random& random, int size) {
  std::vector<Edge> edges;
  const auto join = [&](uint64_t a, uint64_t b, const char* network) {
    edges.push_back({absl::StrCat("b", a), absl::StrCat("b", b),
                     random.Between(1, 4),
                     static_cast<uint32_t>(random.Below(4)),
                     static_cast<double>(random.Below(3)), 0, network});
  };
  for (int i = 1; i < size; ++i) {
    join(i - 1, i, "x");
    if (i > 4) join(i - random.Between(2, 4), i, "y");
    if (i < size / 3) join(0, i, "hub");
  }
  return {.links = BothWays(edges)};
}

TEST(Tables, BuiltAndServedBitByBitAmidChangesEqualFreshOnes) {
  constexpr int kSize = 70;
  int compared = 0;
  for (uint64_t seed = 0; seed < 24 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Topology topology =
        MakeTopology(seed % 3 == 0 ? RandomRecords(random, kSize)
                                   : ChainWithChordsAndAHub(random, kSize));
    Preference preference = RandomHopByHopPreference(random, kSize);
    if (seed % 2 == 0) preference.objective = Objective::kWidest;
    Destinations destinations;
    destinations.Update(Topology(), topology);
    RouteTables tables(topology.graph(), destinations, TiersOf(preference));
    for (int step = 0; step < 40; ++step) {
      const Topology before = topology;
      ASSERT_OK(topology.Apply(RandomUpdate(random, topology, kSize + 15)));
      if (random.Chance(0.1)) HoldAtRandom(random, topology);
      const Graph& graph = topology.graph();
      tables.Update(graph, Compare(before.graph(), graph), destinations,
                    destinations.Update(before, topology));
      destinations.ReuseVacantIndices();
      if (random.Chance(0.6)) tables.Serve(random.Pick(graph.Bridges()));
      tables.Build(destinations, random.Pick<size_t>({1, 1, 1, 5000}));
      const RouteTables fresh =
          RouteTables::Whole(graph, destinations, TiersOf(preference));
      for (const BridgeIndex bridge : graph.Bridges()) {
        compared += tables.Serves(bridge);
        for (uint32_t i = 0; tables.built() && i < destinations.index_limit();
             ++i) {
          const Forwarding kept = tables.Lookup(bridge, DestinationIndex{i});
          const Forwarding due = fresh.Lookup(bridge, DestinationIndex{i});
          ASSERT_EQ(kept.next_hop, due.next_hop);
          ASSERT_TRUE(!tables.Serves(bridge) || kept == due);
        }
      }
    }
  }
  EXPECT_GT(compared, 3000);
}

TEST(Tables, TakeLittleOverEightBytesForEachPair) {
  Random random(1);
  const Graph graph =
      MakeTopology(ChainWithChordsAndAHub(random, 3000)).graph();
  EXPECT_LT(RouteTables::BytesFor(graph, 3000, 3000, 1), 8.2 * 3000 * 3000);
}

TEST(Tables, TellApartTheLongestPathsAtTheGreatestMetrics) {
  // A chain, but for two links at its start that differ by 1 µs.
  constexpr uint64_t kLinks = TableRank::kMostHops - 1;
  for (const uint64_t bandwidth_bps : {uint64_t{1}, UINT64_MAX}) {
    Records records;
    const auto join = [&](uint64_t i, const char* network, uint32_t delay_us) {
      const LinkId id{absl::StrCat(i), absl::StrCat(i + 1), network};
      const LinkValues values{
          .bandwidth_bps = bandwidth_bps, .delay_us = delay_us, .cost = 1e9};
      records.links.push_back({id, values});
      records.links.push_back({id.Reversed(), values});
    };
    for (uint64_t i = 0; i < kLinks; ++i) join(i, "a", UINT32_MAX);
    join(0, "b", UINT32_MAX - 1);
    const Graph graph = MakeTopology(records).graph();
    const BridgeIndex start = *graph.FindBridge("0");
    const BridgeIndex end = *graph.FindBridge(absl::StrCat(kLinks));
    for (const Objective objective :
         {Objective::kWidest, Objective::kMinDelay, Objective::kCheapest}) {
      const Destinations only({.roots = {end}});
      const Forwarding found =
          RouteTables::Whole(graph, only, TiersOf({objective}))
              .Lookup(start, DestinationIndex{0});
      EXPECT_EQ(graph.name(found.next_hop.network), "b");
      EXPECT_EQ(graph.name(found.alternate.network), "a");
    }
  }
}

TEST(Destinations, APrefixIsItsOwnDestinationOnlyWhileShared) {
  const Topology one =
      MakeTopology({}, {{.id = "a", .prefixes = {"2001:DB8::/32"}}});
  Topology two = one;
  ASSERT_OK(
      two.Apply({.bridges = {{.id = "b", .prefixes = {"2001:db8::/32"}}}}));
  Topology three = two;
  ASSERT_OK(three.Apply({.removed_bridges = {"a"}}));

  Destinations destinations;
  destinations.Update(Topology(), one);
  EXPECT_EQ(destinations.own_prefixes()[0].size(), 1U);
  const DestinationIndex shared = destinations.Update(one, two).back();
  EXPECT_EQ(destinations[shared].name, "2001:db8::/32");
  EXPECT_EQ(destinations[shared].roots.size(), 2U);
  EXPECT_TRUE(destinations.own_prefixes()[0].empty());
  destinations.Update(two, three);
  EXPECT_TRUE(destinations[shared].roots.empty());
  EXPECT_EQ(destinations.own_prefixes()[1].size(), 1U);
}

TEST(TrafficClasses, RefuseWhatCannotHoldAndThenAreUnchanged) {
  TrafficClasses classes;
  EXPECT_THAT(classes.Set({"video", {46}}),
              IsInvalid("belongs to class \"EF\""));
  EXPECT_THAT(classes.Set({"video", {64}}), IsInvalid("dscp is 64"));
  EXPECT_THAT(classes.Set({"video", {}}), IsInvalid("dscp is empty"));
  EXPECT_THAT(classes.Set({"default", {1}}), IsInvalid("must be empty"));
  EXPECT_THAT(classes.Set({"video", {1}, {.constraints = {.max_hops = 3}}}),
              IsInvalid("max_hops cannot hold hop by hop"));
  EXPECT_THAT(
      classes.Set(
          {"video",
           {1},
           {.constraints = {.avoid_networks = std::vector<std::string>(257)}}}),
      IsInvalid("256 names"));
  EXPECT_THAT(classes.Delete("default"), IsInvalid("not deleted"));
  EXPECT_EQ(classes, TrafficClasses());
}

}  // namespace
}  // namespace pontoon::test
