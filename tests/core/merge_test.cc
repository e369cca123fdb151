#include "core/graph/graph_change.h"
#include "core/topology/topology.h"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::test {
namespace {

// All that a topology holds, by name.
auto Contents(const Topology& topology) {
  const Graph& graph = topology.graph();
  std::vector<WrittenBridge> written;
  std::vector<std::pair<LinkId, Metrics>> arcs;
  for (const BridgeIndex bridge : graph.Bridges()) {
    written.push_back(topology.Written(bridge));
    for (const Arc& arc : graph.AllArcs(bridge, kOut)) {
      arcs.emplace_back(topology.NameOf({bridge, arc.neighbour, arc.network}),
                        arc.metrics);
    }
  }
  return std::tuple(topology.AllRecords(), written, arcs);
}

// So many that the mesh is renumbered.
void LetNamesComeAndGo(Topology& topology) {
  TopologyUpdate come;
  TopologyUpdate go;
  for (int i = 0; i < 400; ++i) {
    come.bridges.push_back({.id = absl::StrCat("guest", i)});
    go.removed_bridges.push_back(come.bridges.back().id);
  }
  ASSERT_OK(topology.Apply(come));
  ASSERT_OK(topology.Apply(go));
}

void ReportAtRandom(Random& random, int bridges, Topology& topology) {
  const std::string id = absl::StrCat("b", random.Below(bridges));
  const LinkId link{id, absl::StrCat("c", random.Below(bridges)), "x"};
  Report report{.complete = random.Chance(0.2)};
  for (const Link& each : RandomRecords(random, bridges).links) {
    if (each.id.source != id) continue;
    if (random.Chance(0.4)) {
      report.lost_links.push_back(each.id);
    } else {
      report.links.emplace_back(each).values.disabled = false;
    }
  }
  if (random.Chance(0.1)) report.links.push_back({link});
  if (random.Chance(0.2)) {
    topology.ExpireReports(id);
  } else {
    ASSERT_OK(topology.ApplyReport(id, report));
  }
}

TEST(Merge, EqualsTheWriteFollowedByTheReports) {
  for (uint64_t seed = 0; seed < 400 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Topology base = MakeTopology(RandomRecords(random, 12));
    for (int i = 0; i < 4; ++i) ReportAtRandom(random, 12, base);

    Topology written = base;
    const int bridges = random.Pick<int>({12, 12, 16});
    ASSERT_OK(random.Chance(0.5)
                  ? written.Apply(RandomUpdate(random, base, bridges))
                  : written.Import(random.Chance(0.5) ? "records" : "other",
                                   RandomRecords(random, bridges)));
    if (random.Chance(0.1)) LetNamesComeAndGo(written);
    Topology reported = base;
    Topology in_turn = written;
    for (uint64_t left = random.Below(6); left > 0; --left) {
      Random same = random;
      ReportAtRandom(random, 13, reported);
      ReportAtRandom(same, 13, in_turn);
    }
    if (random.Chance(0.1)) LetNamesComeAndGo(reported);

    const Topology merged = Topology::Merge(base, written, reported);
    ASSERT_TRUE(Contents(merged) == Contents(in_turn));
    // Those who follow the reports rely on what each index means.
    const Graph& followed = reported.graph();
    ASSERT_GE(merged.graph().numbering(), followed.numbering());
    if (merged.graph().numbering() != followed.numbering()) continue;
    for (uint32_t i = 0; i < followed.index_limit(); ++i)
      ASSERT_EQ(merged.graph().id(BridgeIndex{i}), followed.id(BridgeIndex{i}));
    for (uint32_t i = 0; i < followed.networks().size(); ++i) {
      ASSERT_EQ(merged.graph().name(NetworkIndex{i}),
                followed.name(NetworkIndex{i}));
    }
  }
}

TEST(Merge, CopiesTheSmallerChange) {
  const Topology base = MakeTopology({.links = BothWays({{"a", "b"}})});
  Random random(1);
  Topology written = base;
  ASSERT_OK(written.Import("large", RandomRecords(random, 100)));
  Topology reported = base;
  ASSERT_OK(reported.ApplyReport("a", {.lost_links = {{"a", "b"}}}));
  EXPECT_EQ(Topology::MergeSize(base, written, reported), 1U);
}

TEST(Merge, MayPassALimitAndThenStillTakesFailures) {
  Topology base({.bridges = 3});
  ASSERT_OK(base.Apply({.links = BothWays({{"a", "b"}})}));
  Topology written = base;
  ASSERT_OK(written.Apply({.bridges = {{.id = "c"}}}));
  Topology reported = base;
  ASSERT_OK(reported.ApplyReport("d", {}));
  Topology merged = Topology::Merge(base, written, reported);
  EXPECT_EQ(merged.graph().bridge_count(), 4U);
  EXPECT_OK(merged.ApplyReport("a", {.lost_links = {{"a", "b"}}}));
  EXPECT_THAT(merged.ApplyReport("e", {}),
              FailsWith(absl::StatusCode::kResourceExhausted, "limit is 3"));
}

}  // namespace
}  // namespace pontoon::test
