#include "core/tables/destination_tree.h"

#include <utility>

namespace pontoon {
namespace {

bool ComesFirst(const Graph& graph, NextHop a, NextHop b) {
  return a.bridge != b.bridge ? graph.IdLess(a.bridge, b.bridge)
                              : graph.name(a.network) < graph.name(b.network);
}

}  // namespace

void DestinationTree::Build(const TableRule& rule,
                            std::span<const BridgeIndex> roots,
                            Workspace& workspace, BridgeIndex only_for) {
  entries_ = PerBridge<Entry>(rule.graph().index_limit());
  single_root_ = roots.size() == 1;
  workspace.queue_.Clear();
  workspace.touched_.clear();
  for (const BridgeIndex root : roots) {
    entries_[root].rank = TableRank::Arrived();
    workspace.queue_.Push({TableRank::Arrived(), root});
  }
  Spread(rule, workspace, only_for);
}

std::span<const BridgeIndex> DestinationTree::Repair(
    const TableRule& rule, std::span<const LinkChange> links,
    Workspace& workspace) {
  entries_.GrowTo(rule.graph().index_limit());
  workspace.queue_.Clear();
  workspace.touched_.clear();
  const auto rank_over = [&](const LinkChange& change) {
    const NextHop next{change.link.target, change.link.network};
    return std::pair(
        next, change.after ? RankVia(rule, next, *change.after) : TableRank());
  };
  for (const LinkChange& change : links) {
    const Entry& entry = entries_[change.link.source];
    if (entry.next.bridge != change.link.target) continue;
    const auto [next, rank] = rank_over(change);
    if (entry.next == next && entry.rank < rank) {
      CutOff(rule.graph(), change.link.source, workspace);
    }
  }
  Reattach(rule, workspace);
  for (const LinkChange& change : links) {
    const auto [next, rank] = rank_over(change);
    Offer(rule, change.link.source, next, rank, workspace);
  }
  Spread(rule, workspace, kNoBridge);
  return workspace.touched_;
}

inline TableRank DestinationTree::RankVia(const TableRule& rule, NextHop next,
                                          const Metrics& link) const {
  const TableRank& there = entries_[next.bridge].rank;
  if (!rule.MayExtend(next.bridge, there)) return {};
  return rule.Extend(there, next.network, link);
}

inline void DestinationTree::Offer(const TableRule& rule, BridgeIndex bridge,
                                   NextHop next, const TableRank& rank,
                                   Workspace& workspace) {
  Entry& entry = entries_[bridge];
  if (rank < entry.rank) {
    entry = {rank, next};
    workspace.queue_.Push({rank, bridge});
  } else if (rank == entry.rank && rank.reachable() &&
             ComesFirst(rule.graph(), next, entry.next)) {
    entry.next = next;
    workspace.touched_.push_back(bridge);
  }
}

// Forgets the path of `top` and of every bridge whose path runs through it.
void DestinationTree::CutOff(const Graph& graph, BridgeIndex top,
                             Workspace& workspace) {
  std::vector<BridgeIndex>& cut = workspace.cut_;
  entries_[top] = {};
  cut.push_back(top);
  for (size_t i = cut.size() - 1; i < cut.size(); ++i) {
    const BridgeIndex parent = cut[i];
    for (const Arc& arc : graph.Out(parent)) {
      if (entries_[arc.neighbour].next.bridge != parent) continue;
      entries_[arc.neighbour] = {};
      cut.push_back(arc.neighbour);
    }
  }
}

void DestinationTree::Reattach(const TableRule& rule, Workspace& workspace) {
  for (const BridgeIndex bridge : workspace.cut_) {
    Entry best;
    for (const Arc& arc : rule.graph().Out(bridge)) {
      const TableRank rank = RankVia(rule, NextHop::Over(arc), arc.metrics);
      if (rank < best.rank) best = {rank, NextHop::Over(arc)};
    }
    if (best.next) {
      Offer(rule, bridge, best.next, best.rank, workspace);
    } else {
      workspace.touched_.push_back(bridge);
    }
  }
  workspace.cut_.clear();
}

void DestinationTree::Spread(const TableRule& rule, Workspace& workspace,
                             BridgeIndex until) {
  while (!workspace.queue_.empty()) {
    const auto [rank, bridge] = workspace.queue_.Pop();
    if (rank != entries_[bridge].rank) continue;
    if (bridge == until) return;
    workspace.touched_.push_back(bridge);
    if (!rule.MayExtend(bridge, rank)) continue;
    for (const Arc& arc : rule.graph().In(bridge)) {
      const NextHop next{bridge, arc.network};
      const TableRank offer = rule.Extend(rank, arc.network, arc.metrics);
      const Entry& entry = entries_[arc.neighbour];
      if (entry.next == next && entry.rank < offer) {
        // This bridge turned to a wider but slower path, which only slows a
        // neighbour that has a narrower bottleneck of its own.
        CutOff(rule.graph(), arc.neighbour, workspace);
        Reattach(rule, workspace);
      } else {
        Offer(rule, arc.neighbour, next, offer, workspace);
      }
    }
  }
}

// Ranks and hop counts both fall along a path, so the walk ends once either is
// past `bridge`'s.
bool DestinationTree::PathMeets(BridgeIndex from, BridgeIndex bridge) const {
  const TableRank& rank = entries_[bridge].rank;
  while (rank.hops < entries_[from].rank.hops && rank < entries_[from].rank) {
    from = entries_[from].next.bridge;
  }
  return from == bridge;
}

NextHop DestinationTree::Alternate(const TableRule& rule,
                                   BridgeIndex bridge) const {
  const NextHop primary = next_hop(bridge);
  if (!primary) return {};
  // A path that meets `bridge` goes on to its next hop, so one test covers
  // both.
  const bool last_hop = single_root_ && entries_[primary.bridge].rank.hops == 0;
  const BridgeIndex shunned = last_hop ? bridge : primary.bridge;
  Entry best;
  for (const Arc& arc : rule.graph().Out(bridge)) {
    const NextHop next = NextHop::Over(arc);
    const TableRank rank = RankVia(rule, next, arc.metrics);
    if (rank < best.rank && next != primary &&
        !PathMeets(next.bridge, shunned)) {
      best = {rank, next};
    }
  }
  return best.next;
}

std::span<const BridgeIndex> DestinationTree::AroundRepair(
    const Graph& graph, Workspace& workspace) const {
  // `seen_` is true for those whose own path changed, and false for those that
  // only have such a neighbour.
  std::vector<BridgeIndex> rerouted = std::exchange(workspace.touched_, {});
  workspace.seen_.Reset(graph.index_limit());
  const auto see = [&](BridgeIndex bridge) -> bool& {
    if (!workspace.seen_.contains(bridge)) workspace.touched_.push_back(bridge);
    return workspace.seen_[bridge];
  };
  while (!rerouted.empty()) {
    const BridgeIndex bridge = rerouted.back();
    rerouted.pop_back();
    if (std::exchange(see(bridge), true)) continue;
    for (const Arc& arc : graph.Out(bridge)) {
      if (!see(arc.neighbour) &&
          entries_[arc.neighbour].next.bridge == bridge) {
        rerouted.push_back(arc.neighbour);
      }
    }
  }
  return workspace.touched_;
}

}  // namespace pontoon
