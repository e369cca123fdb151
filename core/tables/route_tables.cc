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

}  // namespace

RouteTables::RouteTables(const Graph& graph, const Destinations& destinations,
                         const Preference& preference) {
  *graph_ = graph;
  const auto add_tier = [&](const Preference& wanted) {
    tiers_.push_back({wanted, TableArcs(TableRule(*graph_, wanted))});
  };
  add_tier(preference);
  if (preference.allow_best_effort &&
      preference.constraints.min_bandwidth_bps > 0) {
    add_tier(preference.BestEffort());
  }
  std::vector<DestinationIndex> all;
  all.reserve(destinations.index_limit());
  for (uint32_t i = 0; i < destinations.index_limit(); ++i) {
    all.push_back(DestinationIndex{i});
  }
  Update(graph, {}, destinations, all);
}

std::vector<LinkChange> RouteTables::LinksToRepair(
    const GraphChange& change) const {
  std::vector<LinkChange> links;
  for (const LinkChange& link : change.links) {
    if (!link.only_load_changed()) links.push_back(link);
  }
  for (const BridgeIndex bridge : change.bridges) {
    for (const Arc& arc : graph_->In(bridge)) {
      links.push_back(
          {{arc.neighbour, bridge, arc.network}, arc.metrics, arc.metrics});
    }
  }
  return links;
}

void RouteTables::Update(const Graph& graph, const GraphChange& change,
                         const Destinations& destinations,
                         const std::vector<DestinationIndex>& moved,
                         const Listener& listener, const Crew& crew) {
  *graph_ = graph;
  const std::vector<LinkChange> links = LinksToRepair(change);
  // A link that no tree uses may still be, or become, its source's alternate.
  std::vector<BridgeIndex> sources;
  sources.reserve(links.size());
  for (const LinkChange& link : links) sources.push_back(link.link.source);
  SortUnique(sources);
  std::vector<BridgeIndex> everyone;
  if (listener && !moved.empty()) everyone = graph.Bridges();

  const std::vector<BridgeIndex> changed = WithEndsOf(links, change.bridges);
  for (Tier& tier : tiers_) {
    tier.arcs.Update(TableRule(*graph_, tier.preference), changed);
    tier.trees.GrowTo(destinations.index_limit());
  }
  if (links.empty() && moved.empty()) return;

  const auto update = [&](Tier& tier, DestinationIndex index,
                          DestinationTree::Workspace& workspace) {
    DestinationTree& tree = tier.trees[index];
    const std::vector<BridgeIndex>& roots = destinations[index].roots;
    if (std::ranges::binary_search(moved, index)) {
      tree = {};
      if (!roots.empty()) tree.Build(tier.arcs, roots, workspace);
      if (listener) listener(index, everyone);
    } else if (!roots.empty() && !links.empty()) {
      const bool repaired = !tree.Repair(tier.arcs, links, workspace).empty();
      if (!listener) return;
      listener(index, sources);
      if (repaired) listener(index, tree.AroundRepair(tier.arcs, workspace));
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
  constexpr size_t kLeastTreesForCrew = 128;
  if (crew && destinations.index_limit() >= kLeastTreesForCrew) {
    crew(job);
  } else {
    job();
  }
}

Forwarding RouteTables::Lookup(BridgeIndex bridge,
                               DestinationIndex destination) const {
  const Tier& preferred = tiers_.front();
  const DestinationTree& tree = preferred.trees[destination];
  if (const NextHop next = tree.next_hop(bridge)) {
    return {next, tree.Alternate(preferred.arcs, bridge)};
  }
  // A packet may leave the fallback's tree at any bridge, so that tree cannot
  // vouch for an alternate.
  return {tiers_.back().trees[destination].next_hop(bridge)};
}

}  // namespace pontoon
