#include "core/relays/qans.h"

#include <algorithm>
#include <utility>

namespace pontoon {
namespace {

// The paper's order on links (equation 1): by bandwidth, then by the lesser of
// the ends' ids, then by the greater. For two links that share an end, the ids
// come down to those of the other ends.
bool IsWeaker(const Graph& graph, const SymmetricLink& a,
              const SymmetricLink& b) {
  return a.penalty != b.penalty ? a.penalty > b.penalty
                                : graph.IdLess(a.neighbour, b.neighbour);
}

}  // namespace

uint64_t Qans::InSeries(uint64_t a, uint64_t b) const {
  return metric_ == QosMetric::kDelay ? a + b : std::max(a, b);
}

bool Qans::IsNeedless(const Graph& graph, BridgeIndex from,
                      const SymmetricLink& link) {
  SymmetricLinks(graph, link.neighbour, metric_, far_links_);
  return std::ranges::any_of(far_links_, [&](const SymmetricLink& far_side) {
    const BridgeIndex third = far_side.neighbour;
    const uint64_t* near_side = direct_.Find(third);
    if (near_side == nullptr || !graph.willing(third)) return false;
    if (metric_ == QosMetric::kDelay) {
      // With a side of zero, the other two would each remove the other.
      return *near_side > 0 && far_side.penalty > 0 &&
             link.penalty >= *near_side + far_side.penalty;
    }
    return IsWeaker(graph, link, {third, *near_side}) &&
           IsWeaker(graph, {from, link.penalty}, far_side);
  });
}

const std::vector<SymmetricLink>& Qans::Reduced(const Graph& graph,
                                                BridgeIndex bridge) {
  std::optional<std::vector<SymmetricLink>>& kept = reduced_[bridge];
  if (kept) return *kept;
  SymmetricLinks(graph, bridge, metric_, kept.emplace());
  direct_.Reset(graph.index_limit());
  for (const auto& [neighbour, penalty] : *kept) direct_[neighbour] = penalty;
  std::erase_if(*kept, [&](const SymmetricLink& link) {
    return IsNeedless(graph, bridge, link);
  });
  return *kept;
}

// A link that one end keeps, the other does too.
std::vector<BridgeIndex> Qans::Review(const Graph& graph, BridgeIndex bridge) {
  reduced_.GrowTo(graph.index_limit());
  const auto before = std::exchange(reduced_[bridge], std::nullopt);
  std::vector<BridgeIndex> readers;
  if (!before) {
    readers = graph.Neighbours(bridge);
  } else if (Reduced(graph, bridge) != *before) {
    for (const SymmetricLink& link : *reduced_[bridge])
      readers.push_back(link.neighbour);
  } else {
    return {};
  }
  readers.push_back(bridge);
  return readers;
}

std::vector<BridgeIndex> Qans::Select(const Graph& graph, BridgeIndex bridge,
                                      Neighbourhood& around) {
  reduced_.GrowTo(graph.index_limit());
  around.Reset(graph, bridge);
  const std::vector<SymmetricLink>& links = Reduced(graph, bridge);
  const auto for_each_two_hop_route = [&](auto visit) {
    Provider provider = 0;
    for (const SymmetricLink& near : links) {
      while (around.neighbours[provider] != near.neighbour) ++provider;
      if (!graph.willing(near.neighbour)) continue;
      for (const SymmetricLink& far : Reduced(graph, near.neighbour)) {
        if (far.neighbour == bridge) continue;
        visit(provider, far.neighbour, InSeries(near.penalty, far.penalty));
      }
    }
  };

  // A direct neighbour becomes a need only if two hops are strictly better.
  best_.Reset(graph.index_limit());
  for (const auto& [near, penalty] : links) best_[near] = {penalty, true};
  for_each_two_hop_route([&](Provider, BridgeIndex far, uint64_t penalty) {
    if (penalty < best_[far].penalty) best_[far] = {penalty, false};
  });
  Cover& cover = around.cover;
  for_each_two_hop_route([&](Provider via, BridgeIndex far, uint64_t penalty) {
    if (best_[far].direct || best_[far].penalty != penalty) return;
    if (!around.notes.contains(far)) around.notes[far] = cover.AddNeed();
    cover.AddProvider(around.notes[far], via);
  });
  cover.ChooseGreedily([&](Provider each) { return cover.Gain(each); });
  return around.Chosen();
}

}  // namespace pontoon
