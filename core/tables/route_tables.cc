#include "core/tables/route_tables.h"

#include <algorithm>
#include <atomic>

#include "core/base/sorted.h"

namespace pontoon {
namespace {

std::vector<BridgeIndex> WithEndsOf(const std::vector<LinkChange>& links,
                                    std::vector<BridgeIndex> bridges) {
  for (const LinkChange& each : links)
    bridges.insert(bridges.end(), {each.link.source, each.link.target});
  SortUnique(bridges);
  return bridges;
}

std::vector<LinkChange> LinksToRepair(const Graph& graph,
                                      const GraphChange& change,
                                      bool with_held_links) {
  std::vector<LinkChange> links;
  const auto add = [&](const std::vector<LinkChange>& changes) {
    for (const LinkChange& link : changes) {
      if (!link.only_load_changed()) links.push_back(link);
    }
  };
  add(change.links);
  if (with_held_links) add(change.held_links);
  for (const BridgeIndex bridge : change.bridges) {
    for (const Arc& arc : graph.In(bridge)) {
      links.push_back(
          {{arc.neighbour, bridge, arc.network}, arc.metrics, arc.metrics});
    }
  }
  return links;
}

}  // namespace

RouteTables::RouteTables(const Graph& graph, const Destinations& destinations,
                         std::vector<TableTier> tiers) {
  for (TableTier& rule : tiers) tiers_.push_back({std::move(rule)});
  Update(graph, {}, destinations, {});
}

void RouteTables::Tier::Prepare(const Graph& latest, const GraphChange& change,
                                size_t destinations) {
  is_new = !arcs && (!rule.with_held_links || latest.has_held_links());
  if (!arcs && !is_new) return;
  *graph = rule.View(latest);
  trees.GrowTo(destinations);
  if (is_new) {
    arcs.emplace(TableRule(*graph, rule.preference));
    return;
  }
  links = LinksToRepair(*graph, change, rule.with_held_links);
  arcs->Update(TableRule(*graph, rule.preference),
               WithEndsOf(links, change.bridges));
  // A link that no tree uses may still be, or become, its source's alternate.
  sources.clear();
  for (const LinkChange& link : links) sources.push_back(link.link.source);
  SortUnique(sources);
}

void RouteTables::Update(const Graph& graph, const GraphChange& change,
                         const Destinations& destinations,
                         const std::vector<DestinationIndex>& moved,
                         const Listener& listener,
                         const ParallelRunner& parallel) {
  bool builds = !moved.empty();
  bool repairs = false;
  for (Tier& tier : tiers_) {
    tier.Prepare(graph, change, destinations.index_limit());
    builds |= tier.is_new;
    repairs |= !tier.links.empty();
  }
  if (!builds && !repairs) return;
  std::vector<BridgeIndex> everyone;
  if (listener && builds) everyone = graph.Bridges();

  const auto update = [&](Tier& tier, DestinationIndex index,
                          DestinationTree::Workspace& workspace) {
    if (!tier.arcs) return;
    const TableArcs& arcs = *tier.arcs;
    DestinationTree& tree = tier.trees[index];
    const std::vector<BridgeIndex>& roots = destinations[index].roots;
    if (tier.is_new || std::ranges::binary_search(moved, index)) {
      tree = {};
      if (!roots.empty()) tree.Build(arcs, roots, workspace);
      if (destinations[index].partitioned) tree.AssumeOneRootInReach();
      if (listener) listener(index, everyone);
    } else if (!roots.empty() && !tier.links.empty()) {
      const bool repaired = !tree.Repair(arcs, tier.links, workspace).empty();
      if (!listener) return;
      listener(index, tier.sources);
      if (repaired) listener(index, tree.AroundRepair(arcs, workspace));
    }
  };
  // In runs, since a listener's state for neighbouring destinations is likely
  // to share cache lines.
  constexpr size_t kRun = 8;
  std::atomic<size_t> next = 0;
  const auto job = [&] {
    DestinationTree::Workspace workspace;
    const size_t count = destinations.index_limit();
    for (size_t start = 0; (start = next.fetch_add(kRun)) < count;) {
      for (uint32_t i = start; i < std::min(start + kRun, count); ++i) {
        for (Tier& tier : tiers_) update(tier, DestinationIndex{i}, workspace);
      }
    }
  };
  // Waking another thread costs more than it would save on a few small trees.
  constexpr size_t kLeastTreesInParallel = 128;
  if (parallel && destinations.index_limit() >= kLeastTreesInParallel) {
    parallel(job);
  } else {
    job();
  }
  for (Tier& tier : tiers_) tier.links = std::vector<LinkChange>();
}

Forwarding RouteTables::Lookup(BridgeIndex bridge,
                               DestinationIndex destination) const {
  const Tier& preferred = tiers_.front();
  const DestinationTree& tree = preferred.trees[destination];
  if (const NextHop next = tree.next_hop(*preferred.arcs, bridge)) {
    return {next, tree.Alternate(*preferred.arcs, bridge)};
  }
  // A packet may leave a later tier's tree at any bridge, so that tree cannot
  // vouch for an alternate.
  for (const Tier& tier : std::span(tiers_).subspan(1)) {
    if (!tier.arcs) continue;
    if (const NextHop next =
            tier.trees[destination].next_hop(*tier.arcs, bridge))
      return {next};
  }
  return {};
}

}  // namespace pontoon
