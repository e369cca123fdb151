#include "core/tables/route_table.h"

#include <algorithm>
#include <tuple>

#include "core/base/min_heap.h"
#include "core/tables/destination_tree.h"

namespace pontoon {
namespace {

using Roots = std::span<const BridgeIndex>;

// A path from the source, which may be too long for a TableRank. The default is
// none, and worse than any.
struct Lead {
  Distance length = {UINT64_MAX, UINT64_MAX};
  uint32_t hops = UINT32_MAX;
  // Its first hop's place among the source's arcs.
  uint32_t first_arc = 0;

  bool exists() const { return hops != UINT32_MAX; }
  auto operator<=>(const Lead&) const = default;
  // What still counts once a narrower link has evened out the bandwidth.
  auto PastBottleneck() const {
    return std::tie(length.second, hops, first_arc);
  }
};

// The best lead to each bridge. For bandwidth, a bridge also passes on each
// narrower lead that is faster than those before it, since that one may win
// beyond a bottleneck.
PerBridge<Lead> SearchFrom(const TableRule& rule, BridgeIndex source,
                           const std::function<bool()>& cancelled) {
  constexpr size_t kStepsBetweenChecks = 4096;
  const Graph& graph = rule.graph();
  PerBridge<Lead> best(graph.index_limit());
  PerBridge<Lead> latest(graph.index_limit());
  const auto is_news = [&](BridgeIndex bridge, const Lead& lead) {
    const Lead& held = latest[bridge];
    return rule.widest() ? lead.PastBottleneck() < held.PastBottleneck()
                         : !held.exists();
  };
  MinHeap<std::pair<Lead, BridgeIndex>> queue;
  queue.Push({{.length = {}, .hops = 0}, source});
  for (size_t step = 0; !queue.empty(); ++step) {
    if (step % kStepsBetweenChecks == 0 && cancelled && cancelled()) break;
    const auto [lead, bridge] = queue.Pop();
    if (!is_news(bridge, lead)) continue;
    latest[bridge] = lead;
    best[bridge] = std::min(best[bridge], lead);
    if (bridge != source && !rule.MayTransit(bridge)) continue;
    const std::span<const Arc> arcs = graph.Out(bridge);
    for (uint32_t i = 0; i < arcs.size(); ++i) {
      if (!rule.Allows(arcs[i].network, arcs[i].metrics)) continue;
      const Distance link = rule.LengthOf(arcs[i].metrics);
      const Lead next{{rule.ExtendFirst(lead.length.first, link.first),
                       lead.length.second + link.second},
                      lead.hops + 1,
                      bridge == source ? i : lead.first_arc};
      if (is_news(arcs[i].neighbour, next)) {
        queue.Push({next, arcs[i].neighbour});
      }
    }
  }
  return best;
}

void FillFromSource(const TableRule& rule, BridgeIndex source,
                    const std::vector<Roots>& destinations,
                    const std::function<bool()>& cancelled,
                    std::vector<NextHop>& table) {
  const PerBridge<Lead> leads = SearchFrom(rule, source, cancelled);
  for (size_t i = 0; i < table.size(); ++i) {
    Lead best;
    for (const BridgeIndex root : destinations[i]) {
      best = std::min(best, leads[root]);
    }
    if (!table[i] && best.exists() && best.hops > 0) {
      table[i] = NextHop::Over(rule.graph().Out(source)[best.first_arc]);
    }
  }
}

void FillFromTrees(const TableRule& rule, BridgeIndex source,
                   const std::vector<Roots>& destinations,
                   const std::function<bool()>& cancelled,
                   std::vector<NextHop>& table) {
  const TableArcs arcs(rule);
  const Slot slot = arcs.slot(source);
  DestinationTree tree(arcs);
  for (size_t i = 0; i < table.size() && !(cancelled && cancelled()); ++i) {
    if (table[i]) continue;
    tree.Build(destinations[i], slot);
    table[i] = arcs.NextHopOf(slot, tree.port(slot));
  }
}

}  // namespace

std::vector<NextHop> RouteTable(const Graph& graph, BridgeIndex source,
                                const std::vector<TableTier>& tiers,
                                const std::vector<Roots>& destinations,
                                WidestTies widest,
                                const std::function<bool()>& cancelled) {
  std::vector<NextHop> table(destinations.size());
  for (const TableTier& tier : tiers) {
    if (!tier.AppliesTo(graph)) continue;
    const Graph view = tier.View(graph);
    const TableRule rule(view, tier.preference);
    if (rule.widest() && widest == WidestTies::kAsTrees &&
        TableArcs::CanHold(graph)) {
      FillFromTrees(rule, source, destinations, cancelled, table);
    } else {
      FillFromSource(rule, source, destinations, cancelled, table);
    }
  }
  return table;
}

}  // namespace pontoon
