#include "core/tables/destination_tree.h"

namespace pontoon {

void DestinationTree::Reset() {
  stamp_ += 3;
  readings_.clear();
  rerouted_.clear();
  turned_.clear();
  queue_.Clear();
}

void DestinationTree::Build(std::span<const BridgeIndex> roots, Slot only_for) {
  Reset();
  rerouted_.resize(entries_.size());
  for (size_t i = 0; i < entries_.size(); ++i) {
    rerouted_[i] = static_cast<Slot>(i);
    entries_[rerouted_[i]] = {{}, stamp_ + 1};
  }
  for (const BridgeIndex each : roots) {
    const Slot root = arcs_.slot(each);
    if (root == kNoSlot) continue;
    Reroute(root, {TableRank::Arrived(), kNoSlot, kLocalPort});
    queue_.Push({TableRank::Arrived(), root});
  }
  Spread(only_for);
}

void DestinationTree::Load(TreeBlock::Tree stored) {
  Reset();
  stored_ = stored;
}

inline Port DestinationTree::Read(Slot bridge) {
  const StoredHops hops = stored_.hops(bridge);
  if (uint32_t& stamp = entries_[bridge].stamp; stamp < stamp_ - 1) {
    stamp = stamp_ - 1;
    readings_.push_back({bridge, hops});
  }
  return hops.next;
}

inline bool DestinationTree::IsInUse(Slot bridge, Port port) {
  return port == (IsRerouted(bridge) ? entries_[bridge].port : Read(bridge));
}

// Adds up the stored path as far as a bridge whose stored rank is at hand.
void DestinationTree::Unpack(Slot bridge) {
  Port port = Read(bridge);
  Entry& entry = entries_[bridge] = {{.port = port}, stamp_};
  if (port == kNoPort) return;
  if (port != kLocalPort) entry.next = arcs_.link(bridge, port).target;
  TableRank rank = TableRank::Arrived();
  for (Slot at = bridge; port != kLocalPort; port = Read(at)) {
    if (const TableRank* rest = stored_.rank(at)) {
      rank = arcs_.Extend(*rest, rank);
      break;
    }
    const PortLink& link = arcs_.link(at, port);
    rank = arcs_.Extend(rank, link.committed_rank);
    at = link.target;
    if (entries_[at].stamp == stamp_) {
      rank = arcs_.Extend(entries_[at].rank, rank);
      break;
    }
  }
  entry.rank = rank;
}

void DestinationTree::Repair() {
  for (const ArcChange& change : arcs_.changes()) {
    if (IsInUse(change.source, change.port) &&
        At(change.source).rank < OfferOver(change.source, change.port).rank)
      CutOff(change.source);
  }
  Reattach();
  for (const ArcChange& change : arcs_.changes()) {
    if (change.may_be_better)
      Take(change.source, OfferOver(change.source, change.port));
  }
  Spread(kNoSlot);
  RerouteFollowers();
}

DestinationTree::Offer DestinationTree::OfferOver(Slot bridge, Port port) {
  const PortLink& link = arcs_.link(bridge, port);
  if (!link.rank.reachable() || !MayExtend(link.target)) return {};
  return {arcs_.Extend(At(link.target).rank, link.rank), link.target, port};
}

void DestinationTree::Reroute(Slot bridge, const Offer& offer) {
  if (!IsRerouted(bridge)) rerouted_.push_back(bridge);
  entries_[bridge] = {offer, stamp_ + 1};
}

// Unless the bridge has as good a path.
inline void DestinationTree::Take(Slot bridge, const Offer& offer) {
  const Entry& entry = At(bridge);
  if (!Beats(bridge, offer, entry)) return;
  if (offer.rank != entry.rank) {
    queue_.Push({offer.rank, bridge});
  } else {
    turned_.push_back(bridge);
  }
  Reroute(bridge, offer);
}

// Forgets the path of `top` and of every bridge whose path runs through it.
void DestinationTree::CutOff(Slot top) {
  Reroute(top, {});
  cut_.push_back(top);
  for (size_t i = cut_.size() - 1; i < cut_.size(); ++i) {
    const Slot parent = cut_[i];
    for (const TableArc& arc : arcs_.In(parent)) {
      if (!IsInUse(arc.neighbour, arc.port)) continue;
      Reroute(arc.neighbour, {});
      cut_.push_back(arc.neighbour);
    }
  }
}

// Those cut off make no offers to one another yet: most would not last.
void DestinationTree::Reattach() {
  for (const Slot bridge : cut_) {
    offers_.emplace_back(bridge,
                         BestOffer(bridge, [](const Offer&) { return true; }));
  }
  for (const auto& [bridge, best] : offers_) Take(bridge, best);
  cut_.clear();
  offers_.clear();
}

void DestinationTree::Spread(Slot until) {
  const auto current = [&](const RankQueue::Item& item) {
    return item.rank == entries_[item.bridge].rank;
  };
  while (const auto least = queue_.Pop(current)) {
    const auto [rank, bridge] = *least;
    if (bridge == until) return;
    if (!MayExtend(bridge)) continue;
    for (const TableArc& arc : arcs_.In(bridge)) {
      const Offer offer{arcs_.Extend(rank, arc.rank), bridge, arc.port};
      const Entry& entry = At(arc.neighbour);
      if (entry.port != arc.port) {
        if (!(entry.rank < offer.rank)) Take(arc.neighbour, offer);
      } else if (offer.rank < entry.rank) {
        Take(arc.neighbour, offer);
      } else if (offer.rank == entry.rank) {
        Reroute(arc.neighbour, offer);
        turned_.push_back(arc.neighbour);
      } else {
        // This bridge turned to a wider but slower path, which only slows a
        // neighbour that has a narrower bottleneck of its own.
        CutOff(arc.neighbour);
        Reattach();
      }
    }
  }
}

// Behind a bridge that turned to an equal path, paths change but no rank does.
void DestinationTree::RerouteFollowers() {
  while (!turned_.empty()) {
    const Slot bridge = turned_.back();
    turned_.pop_back();
    for (const TableArc& arc : arcs_.In(bridge)) {
      if (IsRerouted(arc.neighbour) || Read(arc.neighbour) != arc.port)
        continue;
      Reroute(arc.neighbour, Offer(At(arc.neighbour)));
      turned_.push_back(arc.neighbour);
    }
  }
}

// Ranks and hop counts both fall along a path, so the walk ends once either is
// past `bridge`'s.
bool DestinationTree::PathMeets(Slot from, Slot bridge) {
  const TableRank rank = At(bridge).rank;
  while (rank.hops() < At(from).rank.hops() && rank < At(from).rank)
    from = At(from).next;
  return from == bridge;
}

}  // namespace pontoon
