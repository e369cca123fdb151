#include "core/tables/route_tables.h"

#include <algorithm>
#include <utility>

#include "core/base/cow_vector.h"
#include "core/base/sorted.h"
#include "core/tables/route_tables_worker.h"

namespace pontoon {
namespace {

constexpr size_t kTreesPerBlock = TreeBlock::kTrees;

size_t BlocksFor(size_t destinations) {
  return (destinations + kTreesPerBlock - 1) / kTreesPerBlock;
}

// Those that changed, or whose outgoing arcs did.
std::vector<BridgeIndex> BridgesToRewrite(const GraphChange& change,
                                          bool with_held_links) {
  std::vector<BridgeIndex> bridges = change.bridges;
  const auto add = [&](const std::vector<LinkChange>& links) {
    for (const LinkChange& each : links) {
      if (!each.only_load_changed()) bridges.push_back(each.link.source);
    }
  };
  add(change.links);
  if (with_held_links) add(change.held_links);
  SortUnique(bridges);
  return bridges;
}

}  // namespace

size_t RouteTables::BytesFor(const Graph& graph, size_t slots,
                             size_t destinations, size_t tiers) {
  return tiers * (BlocksFor(destinations) * TreeBlock::BytesFor(slots) +
                  TableArcs::BytesFor(graph));
}

RouteTables RouteTables::Whole(const Graph& graph,
                               const Destinations& destinations,
                               std::vector<TableTier> tiers) {
  RouteTables tables(graph, destinations, std::move(tiers));
  for (const BridgeIndex bridge : graph.Bridges()) tables.Serve(bridge);
  tables.Build(destinations);
  return tables;
}

RouteTables::RouteTables(const Graph& graph, const Destinations& destinations,
                         std::vector<TableTier> tiers) {
  for (TableTier& rule : tiers) {
    Tier& tier = tiers_.emplace_back(std::move(rule));
    if (!tier.rule.AppliesTo(graph)) continue;
    tier.graph = std::make_shared<Graph>(tier.rule.View(graph));
    tier.arcs.emplace(TableRule(*tier.graph, tier.rule.preference));
    tier.served.GrowTo(tier.arcs->slot_limit());
  }
  AddBlocks(destinations.index_limit());
}

// Until the graph's first held link, a tier with held links has the trees of
// the tier before it. To copy those is far quicker than to build them.
void RouteTables::StartHeldTiers(const Graph& graph) {
  for (size_t i = 1; i < tiers_.size(); ++i) {
    Tier& tier = tiers_[i];
    if (tier.arcs || !tier.rule.AppliesTo(graph)) continue;
    tier.arcs.emplace(*tiers_[i - 1].arcs);
    tier.blocks = tiers_[i - 1].blocks;
    tier.served = tiers_[i - 1].served;
  }
}

void RouteTables::FollowGraph(Tier& tier, const Graph& graph,
                              const GraphChange& change) {
  tier.graph = std::make_shared<Graph>(tier.rule.View(graph));
  tier.arcs->Update(TableRule(*tier.graph, tier.rule.preference),
                    BridgesToRewrite(change, tier.rule.with_held_links));
  tier.served.GrowTo(tier.arcs->slot_limit());
  for (const BridgeIndex bridge : change.bridges) MarkServed(tier, bridge);
}

void RouteTables::MarkServed(Tier& tier, BridgeIndex bridge) const {
  if (!tier.arcs || tier.arcs->slot(bridge) == kNoSlot) return;
  tier.served[tier.arcs->slot(bridge)] =
      Raw(bridge) < places_.size() && places_[bridge] != 0;
}

// Once all trees are built, an update builds those of new destinations, and so
// an empty block lacks nothing.
void RouteTables::AddBlocks(size_t destinations) {
  progress_.resize(BlocksFor(destinations),
                   built() ? std::optional(served_.size()) : std::nullopt);
  for (Tier& tier : tiers_) tier.blocks.resize(progress_.size());
}

void RouteTables::Serve(BridgeIndex bridge) {
  places_.GrowTo(Raw(bridge) + 1);
  if (places_[bridge] != 0) return;
  served_.push_back(bridge);
  places_[bridge] = served_.size();
  for (Tier& tier : tiers_) MarkServed(tier, bridge);
}

bool RouteTables::Serves(BridgeIndex bridge) const {
  return Raw(bridge) < places_.size() && places_[bridge] != 0 &&
         places_[bridge] <= served_everywhere_;
}

size_t RouteTables::Build(const Destinations& destinations, size_t pairs,
                          const ParallelRunner& parallel) {
  // To choose one bridge's alternate takes a look at about this many.
  constexpr size_t kNeighbourhood = 16;
  const size_t bridges = slot_limit();
  std::vector<size_t> chosen;
  size_t taken = 0;
  // Trees come before further alternates, so that newcomers cannot put them
  // off.
  for (size_t i = 0; i < progress_.size() && taken < pairs; ++i) {
    const size_t block = next_block_++ % progress_.size();
    const std::optional<size_t> progress = progress_[block];
    if (built() ? progress == served_.size() : progress.has_value()) continue;
    chosen.push_back(block);
    taken += kTreesPerBlock *
             (progress ? std::min(bridges,
                                  kNeighbourhood * (served_.size() - *progress))
                       : bridges);
  }
  Worker::Run(*this, destinations, chosen.size(), parallel,
              [&](Worker& worker, size_t i) { worker.Build(chosen[i]); });
  served_everywhere_ =
      progress_.empty() ? served_.size() : std::ranges::min(progress_);
  return taken;
}

void RouteTables::Update(const Graph& graph, const GraphChange& change,
                         const Destinations& destinations,
                         const std::vector<DestinationIndex>& moved,
                         const Listener& listener,
                         const ParallelRunner& parallel) {
  AddBlocks(destinations.index_limit());
  StartHeldTiers(graph);
  bool matters = !moved.empty() || !change.bridges.empty();
  for (Tier& tier : tiers_) {
    if (!tier.arcs) continue;
    FollowGraph(tier, graph, change);
    matters |= !tier.arcs->changes().empty();
  }
  if (!matters) return;
  Worker::Run(*this, destinations, progress_.size(), parallel,
              [&](Worker& worker, size_t block) {
                if (!progress_[block]) return;
                const auto news = worker.Update(block, moved);
                if (listener && !news.empty()) listener(news);
              });
  for (Tier& tier : tiers_) {
    if (tier.arcs) tier.arcs->Commit();
  }
}

// From the end, so that an update of the other side meets it halfway.
void RouteTables::Unshare() {
  for (Tier& tier : tiers_) {
    for (size_t i = tier.blocks.size(); i-- > 0;) {
      if (tier.blocks[i] != nullptr) pontoon::Unshare(tier.blocks[i]);
    }
  }
}

void RouteTables::TellDifferences(const RouteTables& other,
                                  const Listener& listener) const {
  std::vector<Changed> news;
  for (size_t block = 0; block < progress_.size(); ++block) {
    const auto first = static_cast<DestinationIndex>(block * kTreesPerBlock);
    const bool is_new = block >= other.progress_.size();
    news.clear();
    for (const BridgeIndex bridge : served_) {
      Changed changed{bridge, first, 0};
      for (uint32_t tree = 0; tree < kTreesPerBlock; ++tree) {
        const DestinationIndex each{Raw(first) + tree};
        const Forwarding theirs =
            is_new ? Forwarding() : other.Lookup(bridge, each);
        if (Lookup(bridge, each) != theirs) changed.bits |= 1U << tree;
      }
      if (changed.bits != 0) news.push_back(changed);
    }
    if (!news.empty()) listener(news);
  }
}

Forwarding RouteTables::LookupIn(size_t tier_count, BridgeIndex bridge,
                                 DestinationIndex destination) const {
  for (const Tier& tier : std::span(tiers_).first(tier_count)) {
    if (!tier.arcs || tier.arcs->slot(bridge) == kNoSlot) continue;
    const Slot slot = tier.arcs->slot(bridge);
    const StoredHops hops =
        tier.blocks[Raw(destination) / kTreesPerBlock]->hops(
            slot, Raw(destination) % kTreesPerBlock);
    if (hops.next == kNoPort) continue;
    const Port alternate = &tier == tiers_.data() ? hops.alternate : kNoPort;
    return {tier.arcs->NextHopOf(slot, hops.next),
            tier.arcs->NextHopOf(slot, alternate)};
  }
  return {};
}

}  // namespace pontoon
