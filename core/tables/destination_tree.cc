#include "core/tables/destination_tree.h"

#include <utility>

#include "core/base/prefetch.h"

namespace pontoon {
namespace {

// Once this many bridges are cut off, the repair is likely to read much of the
// tree, which comes sooner in one sweep than entry by entry.
constexpr size_t kCutWorthPrefetching = 24;

bool ComesFirst(const Graph& graph, NextHop a, NextHop b) {
  return a.bridge != b.bridge ? graph.IdLess(a.bridge, b.bridge)
                              : graph.name(a.network) < graph.name(b.network);
}

}  // namespace

void DestinationTree::Build(const TableArcs& arcs,
                            std::span<const BridgeIndex> roots,
                            Workspace& workspace, BridgeIndex only_for) {
  entries_ = std::vector<Entry>(arcs.slot_limit());
  single_root_ = roots.size() == 1;
  workspace.queue_.Clear();
  workspace.touched_.clear();
  for (const BridgeIndex root : roots) {
    entries_[arcs.slot(root)].rank = TableRank::Arrived();
    workspace.queue_.Push({TableRank::Arrived(), root});
  }
  Spread(arcs, workspace, only_for);
}

std::span<const BridgeIndex> DestinationTree::Repair(
    const TableArcs& arcs, std::span<const LinkChange> links,
    Workspace& workspace) {
  entries_.resize(arcs.slot_limit());
  workspace.queue_.Clear();
  workspace.touched_.clear();
  for (const LinkChange& change : links) {
    const LinkIndex& link = change.link;
    const Entry& entry = entries_[arcs.slot(link.source)];
    if (entry.next == NextHop{link.target, link.network} &&
        entry.rank < RankOver(arcs, change)) {
      CutOff(arcs, link.source, workspace);
    }
  }
  Reattach(arcs, workspace);
  for (const LinkChange& change : links) {
    const LinkIndex& link = change.link;
    Offer(arcs, link.source, {link.target, link.network},
          RankOver(arcs, change), workspace);
  }
  Spread(arcs, workspace, kNoBridge);
  return workspace.touched_;
}

// Whether a path may go on from `bridge`. Its own end needs no willingness.
inline bool DestinationTree::MayExtend(const TableArcs& arcs,
                                       BridgeIndex bridge) const {
  const TableRank& rank = entries_[arcs.slot(bridge)].rank;
  return rank.reachable() && (arcs.row(bridge).willing || rank.hops() == 0);
}

// What the link now offers its source.
TableRank DestinationTree::RankOver(const TableArcs& arcs,
                                    const LinkChange& change) const {
  const TableRule& rule = arcs.rule();
  const LinkIndex& link = change.link;
  if (!change.after || !rule.Allows(link.network, *change.after) ||
      !MayExtend(arcs, link.target))
    return {};
  return arcs.Extend(entries_[arcs.slot(link.target)].rank,
                     TableRank::OfLink(rule.LengthOf(*change.after)));
}

// Of the next hops for which eligible(next) holds.
template <typename Eligible>
DestinationTree::Entry DestinationTree::BestOffer(const TableArcs& arcs,
                                                  BridgeIndex bridge,
                                                  Eligible eligible) const {
  Entry best;
  for (const TableArc& arc : arcs.Arcs(bridge, kOut)) {
    if (arc.rank.first > best.rank.first) break;
    const Entry offer{
        arcs.Extend(entries_[arcs.slot(arc.neighbour)].rank, arc.rank),
        {arc.neighbour, arc.network}};
    const bool better =
        offer.rank < best.rank ||
        (offer.rank == best.rank &&
         ComesFirst(arcs.rule().graph(), offer.next, best.next));
    if (better && MayExtend(arcs, arc.neighbour) && eligible(offer.next))
      best = offer;
  }
  return best;
}

inline void DestinationTree::Offer(const TableArcs& arcs, BridgeIndex bridge,
                                   NextHop next, const TableRank& rank,
                                   Workspace& workspace) {
  Entry& entry = entries_[arcs.slot(bridge)];
  if (rank < entry.rank) {
    entry = {rank, next};
    workspace.queue_.Push({rank, bridge});
  } else if (rank == entry.rank && rank.reachable() &&
             ComesFirst(arcs.rule().graph(), next, entry.next)) {
    entry.next = next;
    workspace.touched_.push_back(bridge);
  }
}

// Forgets the path of `top` and of every bridge whose path runs through it.
void DestinationTree::CutOff(const TableArcs& arcs, BridgeIndex top,
                             Workspace& workspace) {
  std::vector<BridgeIndex>& cut = workspace.cut_;
  entries_[arcs.slot(top)] = {};
  cut.push_back(top);
  for (size_t i = cut.size() - 1; i < cut.size(); ++i) {
    if (i == kCutWorthPrefetching) Prefetch(std::span<const Entry>(entries_));
    const BridgeIndex parent = cut[i];
    for (const TableArc& arc : arcs.Arcs(parent, kIn)) {
      if (entries_[arcs.slot(arc.neighbour)].next.bridge != parent) continue;
      entries_[arcs.slot(arc.neighbour)] = {};
      cut.push_back(arc.neighbour);
    }
  }
}

// Those cut off make no offers to one another yet: most would not last.
void DestinationTree::Reattach(const TableArcs& arcs, Workspace& workspace) {
  for (const BridgeIndex bridge : workspace.cut_) {
    const Entry best = BestOffer(arcs, bridge, [](NextHop) { return true; });
    if (best.next) {
      workspace.offers_.emplace_back(bridge, best);
    } else {
      workspace.touched_.push_back(bridge);
    }
  }
  for (const auto& [bridge, best] : workspace.offers_)
    Offer(arcs, bridge, best.next, best.rank, workspace);
  workspace.cut_.clear();
  workspace.offers_.clear();
}

void DestinationTree::Spread(const TableArcs& arcs, Workspace& workspace,
                             BridgeIndex until) {
  const auto current = [&](const RankQueue::Item& item) {
    return item.rank == entries_[arcs.slot(item.bridge)].rank;
  };
  while (const auto least = workspace.queue_.Pop(current)) {
    const auto [rank, bridge] = *least;
    if (bridge == until) return;
    workspace.touched_.push_back(bridge);
    if (!MayExtend(arcs, bridge)) continue;
    for (const TableArc& arc : arcs.Arcs(bridge, kIn)) {
      const NextHop next{bridge, arc.network};
      const TableRank offer = arcs.Extend(rank, arc.rank);
      const Entry& entry = entries_[arcs.slot(arc.neighbour)];
      if (!(entry.rank < offer)) {
        Offer(arcs, arc.neighbour, next, offer, workspace);
      } else if (entry.next == next) {
        // This bridge turned to a wider but slower path, which only slows a
        // neighbour that has a narrower bottleneck of its own.
        CutOff(arcs, arc.neighbour, workspace);
        Reattach(arcs, workspace);
      }
    }
  }
}

// Ranks and hop counts both fall along a path, so the walk ends once either is
// past `bridge`'s.
bool DestinationTree::PathMeets(const TableArcs& arcs, BridgeIndex from,
                                BridgeIndex bridge) const {
  const TableRank& rank = entries_[arcs.slot(bridge)].rank;
  while (rank.hops() < entries_[arcs.slot(from)].rank.hops() &&
         rank < entries_[arcs.slot(from)].rank) {
    from = entries_[arcs.slot(from)].next.bridge;
  }
  return from == bridge;
}

NextHop DestinationTree::Alternate(const TableArcs& arcs,
                                   BridgeIndex bridge) const {
  const NextHop primary = next_hop(arcs, bridge);
  if (!primary) return {};
  // A path that meets `bridge` goes on to its next hop, so one test covers
  // both.
  const bool last_hop =
      single_root_ && entries_[arcs.slot(primary.bridge)].rank.hops() == 0;
  const BridgeIndex shunned = last_hop ? bridge : primary.bridge;
  const auto safe = [&](NextHop next) {
    return next != primary && !PathMeets(arcs, next.bridge, shunned);
  };
  return BestOffer(arcs, bridge, safe).next;
}

std::span<const BridgeIndex> DestinationTree::AroundRepair(
    const TableArcs& arcs, Workspace& workspace) const {
  // `seen_` is true for those whose own path changed, and false for those that
  // only have such a neighbour.
  std::vector<BridgeIndex> rerouted = std::exchange(workspace.touched_, {});
  workspace.seen_.Reset(arcs.index_limit());
  const auto see = [&](BridgeIndex bridge) -> bool& {
    if (!workspace.seen_.contains(bridge)) workspace.touched_.push_back(bridge);
    return workspace.seen_[bridge];
  };
  while (!rerouted.empty()) {
    const BridgeIndex bridge = rerouted.back();
    rerouted.pop_back();
    if (std::exchange(see(bridge), true)) continue;
    for (const TableArc& arc : arcs.Arcs(bridge, kIn)) {
      if (!see(arc.neighbour) &&
          entries_[arcs.slot(arc.neighbour)].next.bridge == bridge) {
        rerouted.push_back(arc.neighbour);
      }
    }
  }
  return workspace.touched_;
}

}  // namespace pontoon
