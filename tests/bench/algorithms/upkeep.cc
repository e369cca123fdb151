#include "core/base/status.h"
#include "core/relays/relay_sets.h"
#include "core/tables/route_tables.h"
#include "tests/bench/algorithms/algorithms.h"
#include "tests/bench/algorithms/arena.h"

namespace pontoon::bench {
namespace {

constexpr int kFullRuns = 3;

// A third of the changes break a link, a third restore it, and a third change
// another link's metrics, unless the arena has failures of its own.
class ChangeMaker {
 public:
  explicit ChangeMaker(Arena& arena) : arena_(arena) {}

  TopologyUpdate Next() {
    if (arena_.failures || ++count_ % 3 == 0) return arena_.RandomChange(1);
    if (count_ % 3 == 1)
      broken_ = arena_.original.NameOf(arena_.random.Pick(arena_.links));
    return {.edited_links = {{broken_, {.disabled = count_ % 3 == 1}}}};
  }

 private:
  Arena& arena_;
  int count_ = 0;
  LinkId broken_;
};

// The first criterion of the path that the tables lead along.
uint64_t WalkTables(const Graph& graph, const RouteTables& tables, bool widest,
                    BridgeIndex at, DestinationIndex destination) {
  uint64_t narrowness = 0;
  uint64_t length = 0;
  while (const NextHop next = tables.Lookup(at, destination).next_hop) {
    const Metrics& metrics = *graph.FindLink({at, next.bridge, next.network});
    narrowness = std::max(narrowness, kNoPath - 1 - metrics.bandwidth_bps);
    length += Pack(metrics.delay_us, 1);
    at = next.bridge;
  }
  return length == 0 ? kNoPath : widest ? narrowness : length;
}

std::vector<RelaySets> FreshRelaySets(const Graph& graph) {
  std::vector<RelaySets> all;
  for (const RelayAlgorithm algorithm :
       {RelayAlgorithm::kMpr, RelayAlgorithm::kQansBandwidth,
        RelayAlgorithm::kQansDelay, RelayAlgorithm::kMprq}) {
    RelaySets& sets = all.emplace_back(graph, algorithm);
    for (uint32_t i = 0; i < graph.index_limit(); ++i) {
      if (graph.contains(BridgeIndex{i})) sets.Relays(BridgeIndex{i});
    }
  }
  return all;
}

}  // namespace

Comparison CompareTables(const Mesh& mesh, Workload workload, int changes,
                         bool widest) {
  Arena arena(mesh, workload);
  Destinations destinations;
  destinations.Update(Topology(), arena.topology);
  RouteTables tables(
      arena.graph(), destinations,
      TiersOf({widest ? Objective::kWidest : Objective::kMinDelay}));
  for (uint32_t i = 0;
       arena.failures && i < mesh.topology.graph().index_limit(); ++i)
    tables.Serve(BridgeIndex{i});
  tables.Build(destinations);
  ChangeMaker maker(arena);
  double ours = 0;
  for (int i = 0; i < changes; ++i) {
    const TopologyUpdate update = maker.Next();
    Spend(ours, [&] {
      const Topology before = arena.topology;
      PONTOON_CHECK(arena.topology.Apply(update).ok());
      tables.Update(arena.graph(), Compare(before.graph(), arena.graph()),
                    destinations, destinations.Update(before, arena.topology));
    });
  }

  const Peers peers(arena.graph());
  const uint32_t nodes = peers.graph.nodes;
  const auto from = [&](uint32_t source) -> const std::vector<uint64_t>& {
    return widest ? peers.boost->WidthsFrom(source)
                  : peers.boost->FastestFrom(source);
  };
  double theirs = 0;
  Spend(theirs, [&] {
    for (uint32_t i = 0; i < kFullRuns * nodes; ++i) from(i % nodes);
  });
  for (uint32_t source = 0; source < nodes; source += 37) {
    const std::vector<uint64_t>& best = from(source);
    for (uint32_t i = 0; i < destinations.index_limit(); ++i) {
      const DestinationIndex index{i};
      for (const BridgeIndex target : destinations[index].roots) {
        PONTOON_CHECK(Raw(target) == source ||
                      WalkTables(arena.graph(), tables, widest,
                                 BridgeIndex{source},
                                 index) == best[Raw(target)]);
      }
    }
  }
  return {widest ? "all widest tables after one change"
                 : "all fastest tables after one change",
          mesh.name, "Boost.Graph from every source", theirs / kFullRuns,
          ours / changes};
}

Comparison CompareRelays(const Mesh& mesh, Workload workload, int changes) {
  Arena arena(mesh, workload);
  std::vector<RelaySets> kept = FreshRelaySets(arena.graph());
  ChangeMaker maker(arena);
  double ours = 0;
  for (int i = 0; i < changes; ++i) {
    const TopologyUpdate update = maker.Next();
    Spend(ours, [&] {
      const Graph before = arena.graph();
      PONTOON_CHECK(arena.topology.Apply(update).ok());
      const GraphChange change = Compare(before, arena.graph());
      for (RelaySets& sets : kept) {
        for (const BridgeIndex bridge : sets.Update(arena.graph(), change))
          sets.Relays(bridge);
      }
    });
  }
  double theirs = 0;
  std::vector<RelaySets> fresh;
  for (int i = 0; i < kFullRuns; ++i) {
    fresh.clear();
    Spend(theirs, [&] { fresh = FreshRelaySets(arena.graph()); });
  }
  for (size_t i = 0; i < kept.size(); ++i) {
    for (const BridgeIndex bridge : arena.graph().Bridges()) {
      PONTOON_CHECK(kept[i].Relays(bridge) == fresh[i].Relays(bridge));
    }
  }
  return {"MPR, both QANS and MPRQ after one change", mesh.name,
          "our full recomputation", theirs / kFullRuns, ours / changes};
}

}  // namespace pontoon::bench
