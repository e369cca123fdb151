#include "clients/cli/tools/study/measure.h"

#include <algorithm>
#include <deque>
#include <numeric>
#include <set>

#include "clients/cli/tools/generate/b3g_mesh.h"
#include "clients/cli/tools/generate/radio_mesh.h"
#include "clients/cli/tools/study/flood.h"
#include "clients/cli/tools/study/knowledge.h"
#include "clients/cli/tools/study/papers.h"
#include "gmock/gmock.h"
#include "tests/support/meshes.h"

namespace pontoon::study {
namespace {

using test::kMbps;
using test::MakeTopology;
using testing::ElementsAre;

Tally Measured(const Graph& graph, std::optional<size_t> sources = {},
               uint64_t seed = 1) {
  Tally tally({kAllSchemes.begin(), kAllSchemes.end()});
  Random random(seed);
  tally.Measure(graph, sources, random);
  return tally;
}

// Runs check(graph, scheme) on small meshes full of awkward cases.
template <typename Check>
void ForRandomMeshes(int meshes, Check check) {
  for (int seed = 0; seed < meshes; ++seed) {
    Random random(seed);
    const Topology mesh = MakeTopology(test::RandomRecords(random, 9));
    for (const Scheme& scheme : kAllSchemes) {
      SCOPED_TRACE(testing::Message() << scheme.name << ", seed " << seed);
      check(mesh.graph(), scheme);
    }
  }
}

// a - b - c - d - e
TEST(MeasureTest, CountsOnAChain) {
  const Tally tally =
      Measured(MakeTopology({{"a", "b"}, {"b", "c"}, {"c", "d"}, {"d", "e"}},
                            {{"alone"}})
                   .graph());
  EXPECT_EQ(tally.sources().value(), 5);
  EXPECT_FALSE(tally.sampled());

  const Figures& plain = tally.of(kLinkState);
  EXPECT_EQ(plain.relays.value(), 8.0 / 5);
  EXPECT_EQ(plain.advertised_links.value(), 8);
  EXPECT_EQ(plain.tc_messages.value(), 5);
  EXPECT_EQ(plain.backbone.value(), 5);
  EXPECT_EQ(plain.retransmissions.value(), 4);

  // Only c needs two relays. A flood from an end is resent by b, c and d, and
  // one from any of those by the other two.
  const Figures& olsr = tally.of(kOlsr);
  EXPECT_EQ(olsr.relays.value(), 6.0 / 5);
  EXPECT_EQ(olsr.advertised_links.value(), 6);
  EXPECT_EQ(olsr.tc_messages.value(), 3);
  EXPECT_EQ(olsr.backbone.value(), 3);
  EXPECT_EQ(olsr.retransmissions.value(), 12.0 / 5);
  EXPECT_EQ(olsr.routed.count(), 20);
  EXPECT_EQ(olsr.routes[kShortest].value.value(), 2);
  EXPECT_EQ(tally.of(kIolsr).backbone.value(), 3);
}

// a - b   The links of b are narrow and slow, and those of c wide and fast.
// |   |   MPR goes by id, so a and d choose b, and b and c choose a. Nobody
// c - d   advertises a link from c.
TEST(MeasureTest, OlsrMissesTheWideSideOfADiamond) {
  const Tally tally = Measured(MakeTopology({{"a", "b", 1, 10},
                                             {"b", "d", 1, 10},
                                             {"a", "c", 50, 1},
                                             {"c", "d", 50, 1}})
                                   .graph());
  const auto& plain = tally.of(kLinkState).routes;
  const auto& olsr = tally.of(kOlsr).routes;
  EXPECT_EQ(plain[kWidest].value.value(), (6 * 50.0 + 6) * kMbps / 12);
  // Of 12 pairs, a to d and d to a go through b.
  EXPECT_EQ(olsr[kWidest].optimal.value(), 10.0 / 12);
  EXPECT_EQ(olsr[kWidest].value.value(), (4 * 50.0 + 8) * kMbps / 12);
  EXPECT_EQ(plain[kFastest].value.value(), 70'000.0 / 12);
  EXPECT_EQ(olsr[kFastest].value.value(), (70'000.0 + 2 * 18'000) / 12);
  EXPECT_EQ(olsr[kShortest].optimal.value(), 1);
  // Six pairs have a route of the median 50 Mbit/s.
  EXPECT_EQ(olsr[kBounded].optimal.value(), 4.0 / 6);
  EXPECT_EQ(tally.of(kQolsrBandwidth).routes[kWidest].optimal.value(), 1);
}

// s - a - x - z
// |       |
// +-- b --+
TEST(FloodTest, OnlyTheFirstCopyCounts) {
  const Graph graph =
      MakeTopology({{"s", "a"}, {"s", "b"}, {"a", "x"}, {"b", "x"}, {"x", "z"}})
          .graph();
  const auto at = [&](const char* id) { return *graph.FindBridge(id); };
  Relays relays(graph.index_limit());
  relays[at("s")] = {at("a"), at("b")};
  relays[at("b")] = {at("x")};
  EXPECT_EQ(RunFlood(graph, relays, at("s")), (FloodResult{2, 3}));
  relays[at("a")] = {at("x")};
  EXPECT_EQ(RunFlood(graph, relays, at("s")), (FloodResult{3, 4}));
}

// Delivers each copy by itself.
FloodResult NaiveFlood(const Graph& graph, const Relays& relays,
                       BridgeIndex source) {
  std::deque<std::pair<BridgeIndex, BridgeIndex>> copies;
  const auto send = [&](BridgeIndex from) {
    for (const Arc& arc : graph.Out(from))
      copies.emplace_back(from, arc.neighbour);
  };
  std::set<BridgeIndex> seen = {source};
  FloodResult result;
  for (send(source); !copies.empty(); copies.pop_front()) {
    const auto [from, to] = copies.front();
    if (!seen.insert(to).second) continue;
    ++result.reached;
    if (graph.willing(to) && std::ranges::count(relays[from], to) > 0) {
      ++result.retransmissions;
      send(to);
    }
  }
  return result;
}

TEST(FloodTest, AgreesWithANaiveFlood) {
  ForRandomMeshes(40, [](const Graph& graph, const Scheme& scheme) {
    const Relays relays = ChooseRelays(graph, scheme.flooding);
    for (const BridgeIndex source : graph.Bridges()) {
      ASSERT_EQ(RunFlood(graph, relays, source),
                NaiveFlood(graph, relays, source));
    }
  });
}

TEST(KnowledgeTest, ThePaperTellsOnlyTheBestOfParallelLinks) {
  const Graph graph = MakeTopology({{"a", "b", 50, 9, 9, 0, "wide"},
                                    {"a", "b", 1, 1, 9, 0, "fast"},
                                    {"a", "b", 1, 9, 1, 0, "cheap"},
                                    {"a", "b", 40, 2, 2, 0, "fair"},
                                    {"b", "c", 5, 5, 5, 0, "best"},
                                    {"b", "c", 5, 6, 5, 0, "alike"}})
                          .graph();
  const Relays relays = ChooseRelays(graph, Rule::kMpr);
  EXPECT_EQ(Knowledge(graph, kOlsr, relays).advertised_links(), 6);
  Knowledge paper(graph, kB3gqolsrPaper, relays);
  EXPECT_EQ(paper.advertised_links(), 4);
  paper.SetSource(*graph.FindBridge("a"));
  std::vector<std::string> networks;
  for (const Arc* link : paper.LinksFrom(*graph.FindBridge("b"))) {
    networks.push_back(graph.name(link->network));
  }
  EXPECT_THAT(networks, ElementsAre("cheap", "fast", "wide", "best"));
}

// Tries every simple path over the links that the definition lets a source
// know. It keeps all parallel links, which only a bounded route could tell.
class NaiveSearch {
 public:
  NaiveSearch(const Graph& graph, const Scheme& scheme, BridgeIndex source,
              uint64_t floor_bps)
      : graph_(graph),
        scheme_(scheme),
        relays_(ChooseRelays(graph, scheme.routing)),
        floor_bps_(floor_bps),
        path_({source}) {
    best_.fill(PerBridge<BestRoute>(graph.index_limit()));
    Extend({.bandwidth_bps = UINT64_MAX});
  }

  const PerBridge<BestRoute>& best(Goal goal) const { return best_[goal]; }

 private:
  bool Knows(BridgeIndex from, BridgeIndex to) const {
    return from == path_[0] || std::ranges::count(relays_[to], from) > 0 ||
           (scheme_.knows_two_hops &&
            std::ranges::count(graph_.Neighbours(path_[0]), from) > 0);
  }

  void Offer(Goal goal, uint64_t value) {
    const BestRoute offer{value, static_cast<uint32_t>(path_.size() - 1)};
    BestRoute& best = best_[goal][path_.back()];
    const bool better =
        goal == kWidest ? value > best.value : value < best.value;
    if (!best.exists() || better ||
        (value == best.value && offer.hops < best.hops)) {
      best = offer;
    }
  }

  void Extend(const Metrics& total) {
    Offer(kWidest, total.bandwidth_bps);
    Offer(kFastest, total.delay_us);
    Offer(kCheapest, total.cost_milli);
    Offer(kShortest, path_.size() - 1);
    if (total.bandwidth_bps >= floor_bps_) Offer(kBounded, total.delay_us);
    const BridgeIndex at = path_.back();
    if (at != path_[0] && !graph_.willing(at)) return;
    for (const auto& [next, network, link] : graph_.Out(at)) {
      if (!Knows(at, next) || std::ranges::count(path_, next) > 0) continue;
      path_.push_back(next);
      Extend(
          {.delay_us = total.delay_us + link.delay_us,
           .cost_milli = total.cost_milli + link.cost_milli,
           .bandwidth_bps = std::min(total.bandwidth_bps, link.bandwidth_bps)});
      path_.pop_back();
    }
  }

  const Graph& graph_;
  const Scheme& scheme_;
  Relays relays_;
  uint64_t floor_bps_;
  std::vector<BridgeIndex> path_;
  std::array<PerBridge<BestRoute>, kAllGoals.size()> best_;
};

TEST(RouteQualityTest, AgreesWithTryingEveryKnownPath) {
  ForRandomMeshes(12, [](const Graph& graph, const Scheme& scheme) {
    Knowledge known(graph, scheme, ChooseRelays(graph, scheme.routing));
    for (const BridgeIndex source : graph.Bridges()) {
      known.SetSource(source);
      const NaiveSearch naive(graph, scheme, source, 2 * kMbps);
      for (const Goal goal : kAllGoals) {
        if (goal == kBounded && scheme.best_links_only) continue;
        ASSERT_EQ(BestRoutes(graph, known, goal, 2 * kMbps), naive.best(goal))
            << "goal " << int{goal} << " from " << graph.id(source);
      }
    }
  });
}

void ExpectOptimal(const Tally& tally, const Scheme& scheme,
                   const std::vector<Goal>& goals) {
  for (const Goal goal : goals) {
    EXPECT_EQ(tally.of(scheme).routes[goal].optimal.value(), 1)
        << scheme.name << ", goal " << int{goal};
  }
}

bool WillingBridgesAreConnected(const Graph& graph) {
  std::vector<BridgeIndex> willing = graph.Bridges();
  std::erase_if(willing, [&](BridgeIndex at) { return !graph.willing(at); });
  const Relays everyone = ChooseRelays(graph, Rule::kEveryNeighbour);
  return RunFlood(graph, everyone, willing.at(0)).retransmissions + 1 ==
         willing.size();
}

void ExpectPromisesKept(const Graph& graph, const Tally& tally) {
  for (const Figures& figures : tally.figures()) {
    // A backbone serves an unwilling bridge in only one of the parts that it
    // borders.
    if ((figures.scheme == kIolsr || figures.scheme == kStableBackbone) &&
        !WillingBridgesAreConnected(graph)) {
      continue;
    }
    EXPECT_EQ(figures.reached.value(), 1) << figures.scheme.name;
    EXPECT_EQ(figures.routed.value(), 1) << figures.scheme.name;
  }
  for (const Scheme& scheme :
       {kOlsr, kQolsrBandwidth, kQolsrDelay, kB3gqolsrPaper}) {
    ExpectOptimal(tally, scheme, {kShortest});
  }
  ExpectOptimal(tally, kB3gqolsr, {kWidest, kFastest, kCheapest, kShortest});
  ExpectOptimal(tally, kB3gqolsrPareto, {kAllGoals.begin(), kAllGoals.end()});
}

TEST(MeasureTest, PromisesHoldOnAwkwardMeshes) {
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const Graph graph = MakeTopology(test::RandomRecords(random, 14)).graph();
    ExpectPromisesKept(graph, Measured(graph));
  }
}

TEST(MeasureTest, OnlyWhatIsPromisedIsOptimalOnGeneratedMeshes) {
  for (const Records& records :
       {generate::MakeRadioMesh({.nodes = 80, .mean_degree = 12}).records,
        generate::MakeB3gMesh({.bridges = 50})}) {
    const Graph graph = MakeTopology(records).graph();
    const Tally tally = Measured(graph);
    ASSERT_TRUE(WillingBridgesAreConnected(graph));
    ExpectPromisesKept(graph, tally);
    ExpectOptimal(tally, kQansBandwidth, {kWidest});
    ExpectOptimal(tally, kQansDelay, {kFastest});
    for (const Scheme& scheme : {kOlsr, kQolsrDelay, kQansDelay, kIolsr}) {
      EXPECT_LT(tally.of(scheme).routes[kWidest].optimal.value(), 1);
    }
  }
}

TEST(MeasureTest, SamplesGoBySeedAndNotByTheOrderOfRecords) {
  Random random(5);
  const Topology mesh =
      MakeTopology(generate::MakeRadioMesh({.nodes = 40}).records);
  const auto delay = [](const Topology& topology, uint64_t seed) {
    const Tally tally = Measured(topology.graph(), 4, seed);
    EXPECT_TRUE(tally.sampled());
    EXPECT_EQ(tally.of(kOlsr).retransmissions.count(), 4);
    EXPECT_EQ(tally.of(kOlsr).relays.count(), 40);
    return tally.of(kOlsr).routes[kFastest].value.value();
  };
  EXPECT_EQ(delay(mesh, 1), delay(test::Shuffled(random, mesh), 1));
  EXPECT_NE(delay(mesh, 1), delay(mesh, 2));
}

TEST(NguyenTest, QosMprsAreTakenInOrderOfTheNodesMetric) {
  const generate::RadioMesh mesh = generate::MakeRadioMesh({.nodes = 60});
  std::vector<uint64_t> qualities(60);
  std::iota(qualities.begin(), qualities.end(), 1);
  Random(3).Shuffle(qualities);
  const Graph graph = GraphWithNodeMetric(mesh, qualities);
  EXPECT_EQ(graph.arc_count(), mesh.records.links.size());
  const Relays relays = ChooseRelays(graph, Rule::kQosMprBandwidth);
  for (const BridgeIndex bridge : graph.Bridges()) {
    std::vector<BridgeIndex> ranked = graph.Neighbours(bridge);
    std::ranges::sort(ranked, std::greater(),
                      [&](BridgeIndex each) { return qualities[Raw(each)]; });
    std::set<BridgeIndex> covered(ranked.begin(), ranked.end());
    covered.insert(bridge);
    std::vector<BridgeIndex> expected;
    for (const BridgeIndex neighbour : ranked) {
      const size_t before = covered.size();
      for (const Arc& arc : graph.Out(neighbour)) covered.insert(arc.neighbour);
      if (covered.size() > before) expected.push_back(neighbour);
    }
    EXPECT_THAT(relays[bridge], testing::UnorderedElementsAreArray(expected));
  }
}

}  // namespace
}  // namespace pontoon::study
