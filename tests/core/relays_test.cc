#include <map>
#include <set>

#include "core/relays/relay_sets.h"
#include "tests/core/naive.h"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using ::testing::ElementsAre;
using Names = std::set<std::string>;
using Sets = std::map<std::string, Names>;
using enum RelayAlgorithm;

constexpr RelayAlgorithm kAll[] = {
    kMpr,  kQosMprBandwidth, kQosMprDelay, kQansBandwidth, kQansDelay,
    kMprq, kMprqPareto};

Sets Read(RelaySets& sets, const Graph& graph) {
  Sets all;
  for (const BridgeIndex bridge : graph.Bridges()) {
    const std::vector<std::string> ids = Ids(graph, sets.Relays(bridge));
    all[graph.id(bridge)] = {ids.begin(), ids.end()};
  }
  return all;
}

Sets Select(const Topology& topology, RelayAlgorithm algorithm) {
  RelaySets sets(topology.graph(), algorithm);
  return Read(sets, topology.graph());
}

// Calls check(topology) on many small meshes, until one fails.
template <typename Check>
void ForEachMesh(uint64_t count, Check check) {
  for (uint64_t seed = 0; seed < count && !::testing::Test::HasFailure();
       ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    check(MakeTopology(
        RandomRecords(random, static_cast<int>(random.Between(3, 8)))));
  }
}

// Calls check(all paths, known paths) for each pair of bridges.
template <typename Check>
void ForEachPair(const NaiveMesh& mesh, const Sets& relays, Check check) {
  for (const auto& [source, chosen] : relays) {
    for (const std::string& relay : chosen) EXPECT_TRUE(mesh.Willing(relay));
    std::vector<LinkId> known;
    for (const auto& [link, values] : mesh.usable_links()) {
      if (link.source == source ||
          relays.at(link.target).contains(link.source)) {
        known.push_back(link);
      }
    }
    const NaiveMesh part = mesh.Knowing(known);
    for (const auto& entry : relays) {
      check(mesh.Paths(source, entry.first), part.Paths(source, entry.first));
    }
  }
}

void ExpectOptimumKnown(const NaiveMesh& mesh, const Sets& relays,
                        Objective objective) {
  const auto best = [&](const std::vector<NaivePath>& paths) {
    double least = 1e300;
    for (const auto& path : paths)
      least = std::min(least, path.Rank(objective).first);
    return least;
  };
  ForEachPair(mesh, relays, [&](const auto& all, const auto& known) {
    EXPECT_EQ(best(known), best(all));
  });
}

// Who each willing neighbour of `bridge` reaches, of its strict two-hop ones.
Sets TwoHopReach(const NaiveMesh& mesh, const std::string& bridge) {
  Sets next;
  for (const auto& [link, values] : mesh.usable_links()) {
    next[link.source].insert(link.target);
  }
  Sets reach;
  for (const std::string& near : next[bridge]) {
    if (!mesh.Willing(near)) continue;
    reach[near] = next[near];
    std::erase_if(reach[near], [&](const std::string& far) {
      return far == bridge || next[bridge].contains(far);
    });
  }
  return reach;
}

Names Covered(const Sets& reach, const Names& relays) {
  Names covered;
  for (const auto& relay : relays)
    covered.insert(reach.at(relay).begin(), reach.at(relay).end());
  return covered;
}

// RFC 3626 section 8.3.1, step by step.
Names RfcMpr(const Sets& reach, const std::map<std::string, int>& willingness) {
  Names all;
  for (const auto& entry : reach) all.insert(entry.first);
  const Names two_hop = Covered(reach, all);
  const auto covers_without = [&](Names relays, const std::string& one) {
    relays.erase(one);
    return Covered(reach, relays) == two_hop;
  };
  Names mpr;
  for (const std::string& near : all) {
    if (willingness.at(near) == 7 || !covers_without(all, near))
      mpr.insert(near);
  }
  while (Covered(reach, mpr) != two_hop) {
    std::map<std::tuple<int, size_t, size_t>, std::string> ranked;
    for (const std::string& near : all) {
      Names more = mpr;
      more.insert(near);
      const size_t gain =
          Covered(reach, more).size() - Covered(reach, mpr).size();
      if (gain > 0)
        ranked.try_emplace({willingness.at(near), gain, reach.at(near).size()},
                           near);
    }
    mpr.insert(ranked.rbegin()->second);
  }
  for (int level = 1; level < 7; ++level) {
    for (const std::string& near : all) {
      if (willingness.at(near) == level && covers_without(mpr, near))
        mpr.erase(near);
    }
  }
  return mpr;
}

TEST(Relays, MprFollowsTheRfc) {
  for (uint64_t seed = 0; seed < 100; ++seed) {
    Random random(seed);
    const Records records = RandomRecords(random, 14);
    std::map<std::string, int> willingness;
    for (const Bridge& each : records.bridges)
      willingness[each.id] = each.drained ? 0 : *each.willingness;
    const NaiveMesh mesh(records);
    for (const auto& [bridge, relays] : Select(MakeTopology(records), kMpr)) {
      ASSERT_EQ(relays, RfcMpr(TwoHopReach(mesh, bridge), willingness)) << seed;
    }
  }
}

TEST(Relays, QosMprReachesEachTwoHopNeighbourOverTheBestFirstLink) {
  ForEachMesh(300, [](const Topology& topology) {
    const NaiveMesh mesh =
        NaiveMesh(topology.AllRecords(), NaiveMesh::kIgnoreLoad).Symmetric();
    for (const RelayAlgorithm algorithm : {kQosMprBandwidth, kQosMprDelay}) {
      for (const auto& [bridge, relays] : Select(topology, algorithm)) {
        std::map<std::string, std::pair<int64_t, std::string>> best;
        for (const auto& [near, reached] : TwoHopReach(mesh, bridge)) {
          const LinkValues& link = mesh.usable_links().at({bridge, near});
          const std::pair<int64_t, std::string> rank(
              algorithm == kQosMprDelay ? *link.delay_us : -*link.bandwidth_bps,
              near);
          for (const std::string& far : reached) {
            best[far] =
                std::min(best.try_emplace(far, rank).first->second, rank);
          }
        }
        Names expected;
        for (const auto& [far, rank] : best) expected.insert(rank.second);
        EXPECT_EQ(relays, expected);
      }
    }
  });
}

TEST(Relays, QansLetsEverySourceKnowAWidestOrAFastestRoute) {
  ForEachMesh(500, [](const Topology& topology) {
    const NaiveMesh mesh =
        NaiveMesh(topology.AllRecords(), NaiveMesh::kIgnoreLoad).Symmetric();
    ExpectOptimumKnown(mesh, Select(topology, kQansBandwidth),
                       Objective::kWidest);
    ExpectOptimumKnown(mesh, Select(topology, kQansDelay),
                       Objective::kMinDelay);
  });
}

TEST(Relays, MprqLetsEverySourceKnowAWidestAFastestAndACheapestRoute) {
  ForEachMesh(300, [](const Topology& topology) {
    const NaiveMesh mesh(topology.AllRecords(), NaiveMesh::kIgnoreLoad);
    for (const Objective objective :
         {Objective::kWidest, Objective::kMinDelay, Objective::kCheapest}) {
      ExpectOptimumKnown(mesh, Select(topology, kMprq), objective);
    }
  });
}

TEST(Relays, ParetoLetsEverySourceMatchAnyRouteInAllFourMetrics) {
  ForEachMesh(300, [](const Topology& topology) {
    ForEachPair(
        NaiveMesh(topology.AllRecords(), NaiveMesh::kIgnoreLoad),
        Select(topology, kMprqPareto), [](const auto& all, const auto& known) {
          for (const NaivePath& path : all) {
            EXPECT_TRUE(std::ranges::any_of(known, [&](const NaivePath& other) {
              return other.bandwidth_bps >= path.bandwidth_bps &&
                     other.delay_us <= path.delay_us &&
                     other.cost <= path.cost &&
                     other.hops.size() <= path.hops.size();
            }));
          }
        });
  });
}

// Four two-hop ways from s to x, and a direct link that is worse than any.
TEST(Relays, TakeNoMoreThanTheirPromiseNeeds) {
  const Topology topology = MakeTopology({{"s", "wide", 90, 9},
                                          {"wide", "x", 90, 9},
                                          {"s", "fair", 50, 5},
                                          {"fair", "x", 50, 5},
                                          {"s", "fast", 10, 1},
                                          {"fast", "x", 10, 1},
                                          {"s", "bad", 40, 6},
                                          {"bad", "x", 40, 6},
                                          {"s", "x", 1, 99, 99}});
  EXPECT_THAT(Select(topology, kMpr)["s"], ElementsAre());
  EXPECT_THAT(Select(topology, kQansBandwidth)["s"], ElementsAre("wide"));
  EXPECT_THAT(Select(topology, kQansDelay)["s"], ElementsAre("fast"));
  EXPECT_THAT(Select(topology, kMprq)["s"], ElementsAre("fast", "wide"));
  EXPECT_THAT(Select(topology, kMprqPareto)["s"],
              ElementsAre("fair", "fast", "wide"));
}

TEST(Relays, UpdatesEqualRecomputationInAnyOrderOfArrival) {
  for (const RelayAlgorithm algorithm : kAll) {
    for (uint64_t seed = 0; seed < 30; ++seed) {
      Random random(seed);
      const int size = static_cast<int>(random.Between(5, 14));
      Topology topology = MakeTopology(RandomRecords(random, size));
      RelaySets sets(topology.graph(), algorithm);
      for (int step = 0; step < 30; ++step) {
        const Graph before = topology.graph();
        ASSERT_OK(topology.Apply(RandomUpdate(random, topology, size)));
        sets.Update(topology.graph(), Compare(before, topology.graph()));
        // So that some updates find sets that nobody has asked for since the
        // last.
        if (random.Chance(0.2)) continue;
        ASSERT_EQ(Read(sets, topology.graph()),
                  Select(Shuffled(random, topology), algorithm))
            << "algorithm " << static_cast<int>(algorithm) << ", seed " << seed;
      }
    }
  }
}

TEST(Relays, AnUpdateNamesAllWhoseRelaysOrSelectorsChanged) {
  for (const RelayAlgorithm algorithm : kAll) {
    Random random(1);
    Topology topology = MakeTopology(RandomRecords(random, 30));
    RelaySets sets(topology.graph(), algorithm);
    for (int step = 0; step < 150; ++step) {
      const Graph before = topology.graph();
      ASSERT_OK(topology.Apply(RandomUpdate(random, topology, 30)));
      const Graph& graph = topology.graph();
      const std::vector<BridgeIndex> named =
          sets.Update(graph, Compare(before, graph));
      const auto is_named = [&](BridgeIndex bridge) {
        return std::ranges::count(named, bridge) > 0;
      };
      RelaySets old(before, algorithm);
      RelaySets fresh(graph, algorithm);
      for (const BridgeIndex bridge : graph.Bridges()) {
        ASSERT_EQ(sets.Relays(bridge), fresh.Relays(bridge));
        if (is_named(bridge)) continue;
        ASSERT_EQ(old.Relays(bridge), fresh.Relays(bridge));
        if (std::ranges::any_of(graph.Neighbours(bridge), is_named)) continue;
        ASSERT_EQ(old.Selectors(bridge), fresh.Selectors(bridge));
      }
    }
  }
}

}  // namespace
}  // namespace pontoon::test
