#include <map>
#include <set>

#include "core/resilience/cut_off.h"
#include "core/resilience/weak_points.h"
#include "tests/core/naive.h"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

using ::testing::ElementsAre;
using ::testing::ElementsAreArray;
using IdSet = std::set<std::string>;

struct Failures {
  IdSet bridges;
  std::set<LinkId> links;
};

// Asks each bridge whom it reaches, before and after.
class NaiveResilience {
 public:
  explicit NaiveResilience(const Records& records) : mesh_(records) {
    for (const Bridge& each : records.bridges) ids_.insert(each.id);
  }

  IdSet CutOffBy(const Failures& failures) const {
    IdSet cut_off;
    std::vector<IdSet> parts;
    for (const std::string& id : ids_) {
      if (mesh_.Willing(id)) parts.push_back(Reach(id, {}));
    }
    for (IdSet part : parts) {
      for (const std::string& id : failures.bridges) part.erase(id);
      const IdSet kept = LargestPiece(part, failures);
      std::ranges::set_difference(part, kept,
                                  std::inserter(cut_off, cut_off.end()));
    }
    for (const auto& [link, values] : mesh_.usable_links()) {
      const auto has_both = [&](const IdSet& set) {
        return set.contains(link.source) && set.contains(link.target);
      };
      if (link.source < link.target && std::ranges::none_of(parts, has_both) &&
          !failures.bridges.contains(link.source) &&
          !failures.bridges.contains(link.target) &&
          !has_both(Reach(link.source, failures)))
        cut_off.insert(link.target);
    }
    return cut_off;
  }

  // By name, with how many each cuts off.
  std::map<std::string, size_t> WeakPoints() const {
    std::map<std::string, size_t> all;
    for (const std::string& id : ids_) all[id] = CutOffBy({{id}}).size();
    for (const auto& [link, values] : mesh_.usable_links()) {
      if (link.source < link.target)
        all[Describe(link)] = CutOffBy({.links = {link}}).size();
    }
    std::erase_if(all, [](const auto& each) { return each.second == 0; });
    return all;
  }

 private:
  IdSet Reach(const std::string& from, const Failures& failures) const {
    IdSet reached = {from};
    for (size_t before = 0; std::exchange(before, reached.size()) != before;) {
      for (const auto& [link, values] : mesh_.usable_links()) {
        if (reached.contains(link.source) &&
            (link.source == from || mesh_.Willing(link.source)) &&
            !failures.bridges.contains(link.target) &&
            !failures.links.contains(link) &&
            !failures.links.contains(link.Reversed()))
          reached.insert(link.target);
      }
    }
    return reached;
  }

  IdSet LargestPiece(const IdSet& part, const Failures& failures) const {
    const auto willing = [&](const auto& id) { return mesh_.Willing(id); };
    const bool any_willing = std::ranges::any_of(part, willing);
    IdSet largest;
    for (const std::string& id : part) {
      if (any_willing && !willing(id)) continue;
      IdSet piece = Reach(id, failures);
      std::erase_if(piece, [&](auto& each) { return !part.contains(each); });
      if (piece.size() > largest.size()) largest = piece;
    }
    return largest;
  }

  NaiveMesh mesh_;
  IdSet ids_;
};

// From trees to dense meshes, and from no drained bridges to most.
Topology FragileMesh(Random& random) {
  Records records = RandomRecords(random, random.Between(2, 14));
  const double drained = random.Pick<double>({0, 0, 0.2, 0.6});
  for (Bridge& each : records.bridges) each.drained = random.Chance(drained);
  records.links.resize(records.links.size() * random.Between(4, 10) / 10);
  Topology topology = MakeTopology(records);
  HoldAtRandom(random, topology);
  return topology;
}

std::string NameOfPoint(const Topology& topology, const WeakPoint& point) {
  return point.link ? Describe(topology.NameOf(*point.link))
                    : topology.graph().id(point.bridge);
}

TEST(WeakPoints, MatchRemovingEachElementInTurn) {
  size_t total = 0;
  for (uint64_t seed = 0; seed < 300; ++seed) {
    Random random(seed);
    const Topology topology = FragileMesh(random);
    const std::vector<WeakPoint> points = FindWeakPoints(topology.graph());
    std::map<std::string, size_t> found;
    for (const WeakPoint& each : points) {
      found[NameOfPoint(topology, each)] = each.cut_off;
      ASSERT_EQ(CutOffBy(topology.graph(), each).size(), each.cut_off) << seed;
    }
    ASSERT_EQ(found, NaiveResilience(topology.AllRecords()).WeakPoints())
        << seed;
    ASSERT_EQ(found.size(), points.size()) << seed;
    ASSERT_TRUE(
        std::ranges::is_sorted(points, std::greater(), &WeakPoint::cut_off));
    total += points.size();
  }
  EXPECT_GT(total, 1000U);
}

TEST(CutOff, MatchesAskingEachBridgeAfterSeveralFailures) {
  for (uint64_t seed = 0; seed < 1000; ++seed) {
    Random random(seed);
    const Topology topology = FragileMesh(random);
    const Graph& graph = topology.graph();
    Failures failures;
    std::vector<BridgeIndex> bridges;
    std::vector<LinkIndex> links;
    for (const BridgeIndex each : graph.Bridges()) {
      if (random.Chance(0.15)) bridges.push_back(each);
      for (const Arc& arc : graph.AllArcs(each, kOut)) {
        if (random.Chance(0.08))
          links.push_back({each, arc.neighbour, arc.network});
      }
    }
    for (const BridgeIndex each : bridges)
      failures.bridges.insert(graph.id(each));
    for (const LinkIndex& each : links)
      failures.links.insert(topology.NameOf(each));
    ASSERT_THAT(Ids(graph, CutOff(graph, Without(graph, bridges, links))),
                ElementsAreArray(
                    NaiveResilience(topology.AllRecords()).CutOffBy(failures)))
        << seed;
  }
}

TEST(WeakPoints, ARingHasNoneUntilOneOfItsBridgesIsUnwilling) {
  Topology ring = MakeTopology(
      {{"a", "b"}, {"b", "c"}, {"c", "d"}, {"d", "e"}, {"e", "a"}});
  ASSERT_OK(
      ring.ApplyReport("a", {.links = {{{"a", "b"}, {.hold = Hold::kLossy}}}}));
  EXPECT_THAT(FindWeakPoints(ring.graph()), ElementsAre());

  ASSERT_OK(ring.Apply({.bridges = {{.id = "e", .willingness = 0}}}));
  const WeakPoint worst = FindWeakPoints(ring.graph()).at(0);
  EXPECT_EQ(NameOfPoint(ring, worst), Describe(LinkId{"b", "c"}));
  EXPECT_THAT(Ids(ring.graph(), CutOffBy(ring.graph(), worst)),
              ElementsAre("c", "d"));
}

TEST(WeakPoints, ALongLineNeedsNoDeepStack) {
  constexpr int kLength = 30'001;
  std::vector<Edge> line;
  for (int i = 1; i < kLength; ++i)
    line.push_back({absl::StrCat(i - 1), absl::StrCat(i)});
  const Topology topology = MakeTopology(line);
  const WeakPoint worst = FindWeakPoints(topology.graph()).at(0);
  EXPECT_EQ(NameOfPoint(topology, worst), absl::StrCat(kLength / 2));
  EXPECT_EQ(worst.cut_off, kLength / 2);
}

}  // namespace
}  // namespace pontoon::test
