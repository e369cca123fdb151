#include "core/tables/alternates.h"

#include <utility>

namespace pontoon {

// A path that meets the bridge goes on to its next hop, so one test covers
// both.
inline bool Alternates::IsSafe(Slot bridge, const Offer& offer) {
  if (offer.port == tree_.port(bridge)) return false;
  const Slot next = tree_.next(bridge);
  const bool last_hop = one_root_ && tree_.port(next) == kLocalPort;
  return !tree_.PathMeets(offer.next, last_hop ? bridge : next);
}

inline void Alternates::Set(Slot bridge, Port alternate) {
  if (std::exchange(stored_.hops(bridge).alternate, alternate) != alternate)
    changed_.push_back(bridge);
}

void Alternates::Choose(Slot bridge) {
  if (tree_.next(bridge) == kNoSlot) {
    Set(bridge, kNoPort);
    return;
  }
  const auto safe = [&](const Offer& offer) { return IsSafe(bridge, offer); };
  Set(bridge, tree_.BestOffer(bridge, safe).port);
}

// For a bridge that keeps its path, when the path over `port` has changed. As
// long as its alternate's has not, only that one can beat it.
inline void Alternates::Reconsider(Slot bridge, Port port) {
  const Offer offer = tree_.OfferOver(bridge, port);
  if (tree_.next(bridge) == kNoSlot) return;
  const Port held = stored_.hops(bridge).alternate;
  if (held != kNoPort &&
      tree_.IsRerouted(tree_.arcs().link(bridge, held).target)) {
    Choose(bridge);
    return;
  }
  if (tree_.Beats(bridge, offer,
                  held != kNoPort ? tree_.OfferOver(bridge, held) : Offer()) &&
      IsSafe(bridge, offer))
    Set(bridge, port);
}

void Alternates::Build(const IndexedVector<Slot, uint8_t>& wanted) {
  for (const Slot bridge : tree_.rerouted()) {
    if (wanted[bridge]) Choose(bridge);
  }
}

void Alternates::Repair(const IndexedVector<Slot, uint8_t>& wanted) {
  const auto keeps_path = [&](Slot bridge) {
    return wanted[bridge] && !tree_.IsRerouted(bridge);
  };
  const TableArcs& arcs = tree_.arcs();
  for (const ArcChange& change : arcs.changes()) {
    if (stored_.hops(change.source).alternate == change.port &&
        keeps_path(change.source))
      Choose(change.source);
  }
  for (const ArcChange& change : arcs.changes()) {
    if (change.may_be_better && keeps_path(change.source))
      Reconsider(change.source, change.port);
  }
  Build(wanted);
  for (const Slot bridge : tree_.rerouted()) {
    for (const TableArc& arc : arcs.In(bridge)) {
      if (keeps_path(arc.neighbour)) Reconsider(arc.neighbour, arc.port);
    }
  }
}

}  // namespace pontoon
