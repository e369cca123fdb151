#include "core/graph/graph_change.h"

#include <algorithm>
#include <cstdint>
#include <tuple>

namespace pontoon {
namespace {

// Merges the two lists of one bridge's arcs, which are in the same order.
void CompareArcs(const Graph& names, BridgeIndex bridge,
                 std::span<const Arc> before, std::span<const Arc> after,
                 std::vector<LinkChange>& changes) {
  const auto link = [&](const Arc& arc) {
    return LinkIndex{bridge, arc.neighbour, arc.network};
  };
  const auto order = [&](const Arc& arc) {
    return std::tie(names.id(arc.neighbour), names.name(arc.network));
  };
  auto old = before.begin();
  auto now = after.begin();
  while (old != before.end() || now != after.end()) {
    const bool both = old != before.end() && now != after.end();
    if (both && link(*old) == link(*now)) {
      if (old->metrics != now->metrics) {
        changes.push_back({link(*now), old->metrics, now->metrics});
      }
      ++old;
      ++now;
    } else if (both ? order(*old) < order(*now) : old != before.end()) {
      changes.push_back({link(*old), old->metrics, std::nullopt});
      ++old;
    } else {
      changes.push_back({link(*now), std::nullopt, now->metrics});
      ++now;
    }
  }
}

std::vector<Arc> HeldArcs(const Graph& graph, BridgeIndex bridge) {
  std::vector<Arc> held;
  if (!graph.has_held_links() || !graph.contains(bridge)) return held;
  for (const Arc& arc : graph.AllArcs(bridge, kOut)) {
    if (arc.metrics.held) held.push_back(arc);
  }
  return held;
}

}  // namespace

bool LinkChange::only_load_changed() const {
  return !appeared_or_vanished() &&
         before->bandwidth_bps == after->bandwidth_bps &&
         before->delay_us == after->delay_us &&
         before->cost_milli == after->cost_milli &&
         before->loss_weight == after->loss_weight &&
         before->airtime == after->airtime;
}

bool GraphChange::only_load_changed() const {
  return !renumbered && bridges.empty() &&
         std::ranges::all_of(links, &LinkChange::only_load_changed) &&
         std::ranges::all_of(held_links, &LinkChange::only_load_changed);
}

GraphChange Compare(const Graph& before, const Graph& after) {
  return CompareIfSmall(before, after, SIZE_MAX)
      .value_or(GraphChange{.renumbered = true});
}

std::optional<GraphChange> CompareIfSmall(const Graph& before,
                                          const Graph& after,
                                          std::optional<size_t> most_links) {
  if (before.numbering() != after.numbering()) return std::nullopt;
  const size_t limit = most_links.value_or(ManyLinks(after));
  GraphChange change;
  const auto too_many = [&] {
    return change.links.size() + change.held_links.size() > limit;
  };
  after.ForEachChangedBridge(before, [&](BridgeIndex bridge) {
    if (too_many()) return;
    const bool existed = before.contains(bridge);
    if (existed != after.contains(bridge) ||
        (existed && before.willingness(bridge) != after.willingness(bridge))) {
      change.bridges.push_back(bridge);
    }
    CompareArcs(after, bridge,
                existed ? before.Out(bridge) : std::span<const Arc>(),
                after.Out(bridge), change.links);
    CompareArcs(after, bridge, HeldArcs(before, bridge),
                HeldArcs(after, bridge), change.held_links);
  });
  if (too_many()) return std::nullopt;
  return change;
}

}  // namespace pontoon
