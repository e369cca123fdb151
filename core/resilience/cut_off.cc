#include "core/resilience/cut_off.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"

namespace pontoon {
namespace {

bool AreLinked(const Graph& graph, BridgeIndex a, BridgeIndex b) {
  return std::ranges::count(graph.AllArcs(a, kOut), b, &Arc::neighbour) > 0;
}

// Of equal pieces, the one with the first willing bridge by id.
std::vector<BridgeIndex> LargestPiece(const std::vector<BridgeIndex>& survivors,
                                      const Graph& graph, const Parts& parts) {
  std::map<uint32_t, std::vector<BridgeIndex>> pieces;
  for (const BridgeIndex each : survivors) {
    if (graph.willing(each)) pieces[parts.Of(each).front()];
  }
  if (pieces.empty()) return parts.LargestReach(survivors);
  for (const BridgeIndex each : survivors) {
    for (const uint32_t part : parts.Of(each)) {
      if (pieces.contains(part)) pieces[part].push_back(each);
    }
  }
  return std::ranges::max_element(
             pieces, {}, [](const auto& piece) { return piece.second.size(); })
      ->second;
}

}  // namespace

Parts::Parts(const Graph& graph) : graph_(graph), of_(graph.index_limit()) {
  const std::vector<BridgeIndex> bridges = graph.Bridges();
  uint32_t count = 0;
  for (const BridgeIndex start : bridges) {
    if (!graph.willing(start) || !of_[start].empty()) continue;
    const uint32_t part = count++;
    of_[start].push_back(part);
    for (std::vector stack = {start}; !stack.empty();) {
      const BridgeIndex at = stack.back();
      stack.pop_back();
      for (const Arc& arc : graph.AllArcs(at, kOut)) {
        std::vector<uint32_t>& parts = of_[arc.neighbour];
        if (!parts.empty() && parts.back() == part) continue;
        parts.push_back(part);
        if (graph.willing(arc.neighbour)) stack.push_back(arc.neighbour);
      }
    }
  }
  members_.resize(count);
  for (const BridgeIndex each : bridges) {
    for (const uint32_t part : of_[each]) members_[part].push_back(each);
  }
}

bool Parts::InOnePart(BridgeIndex a, BridgeIndex b) const {
  return std::ranges::any_of(of_[a], [&](uint32_t part) {
    return std::ranges::binary_search(of_[b], part);
  });
}

std::vector<BridgeIndex> Parts::LargestReach(
    const std::vector<BridgeIndex>& bridges, uint32_t lost) const {
  const absl::flat_hash_set<BridgeIndex> among(bridges.begin(), bridges.end());
  absl::flat_hash_map<uint32_t, std::vector<BridgeIndex>> by_part;
  for (const BridgeIndex each : bridges) {
    for (const uint32_t part : of_[each]) {
      if (part != lost) by_part[part].push_back(each);
    }
  }
  absl::flat_hash_set<BridgeIndex> best;
  for (const BridgeIndex each : bridges) {
    if (best.size() == bridges.size()) break;
    absl::flat_hash_set<BridgeIndex> reached = {each};
    for (const uint32_t part : of_[each])
      reached.insert(by_part[part].begin(), by_part[part].end());
    for (const Arc& arc : graph_.AllArcs(each, kOut)) {
      if (among.contains(arc.neighbour)) reached.insert(arc.neighbour);
    }
    if (reached.size() > best.size()) best = std::move(reached);
  }
  return {best.begin(), best.end()};
}

std::vector<BridgeIndex> CutOff(const Graph& before, const Graph& after) {
  const Parts old_parts(before);
  const Parts new_parts(after);
  absl::flat_hash_set<BridgeIndex> cut_off;
  for (std::vector<BridgeIndex> survivors : old_parts.members()) {
    std::erase_if(survivors, [&](auto each) { return !after.contains(each); });
    const std::vector<BridgeIndex> largest =
        LargestPiece(survivors, after, new_parts);
    const absl::flat_hash_set<BridgeIndex> kept(largest.begin(), largest.end());
    for (const BridgeIndex each : survivors) {
      if (!kept.contains(each)) cut_off.insert(each);
    }
  }
  std::vector<BridgeIndex> listed = after.Bridges();
  // Two unwilling neighbours may have had only their link in common.
  for (const BridgeIndex each : listed) {
    if (before.willing(each)) continue;
    for (const Arc& arc : before.AllArcs(each, kOut)) {
      const BridgeIndex other = arc.neighbour;
      if (after.contains(other) && after.IdLess(each, other) &&
          !old_parts.InOnePart(each, other) && !AreLinked(after, each, other))
        cut_off.insert(other);
    }
  }
  std::erase_if(listed, [&](auto each) { return !cut_off.contains(each); });
  return listed;
}

Graph Without(const Graph& graph, const std::vector<BridgeIndex>& bridges,
              const std::vector<LinkIndex>& links) {
  Graph rest = graph;
  std::set<BridgeIndex> touched;
  for (const BridgeIndex each : bridges) {
    for (const Arc& arc : graph.AllArcs(each, kOut))
      touched.insert(arc.neighbour);
    rest.RemoveBridge(each);
  }
  std::set<LinkIndex> failed(links.begin(), links.end());
  for (const auto& [source, target, network] : links) {
    failed.insert({target, source, network});
    touched.insert({source, target});
  }
  for (const BridgeIndex each : touched) {
    if (!rest.contains(each)) continue;
    const std::span<const Arc> out = graph.AllArcs(each, kOut);
    const std::span<const Arc> in = graph.AllArcs(each, kIn);
    std::vector<Adjacency> kept;
    for (size_t i = 0; i < out.size(); ++i) {
      const auto& [neighbour, network, metrics] = out[i];
      if (rest.contains(neighbour) &&
          !failed.contains({each, neighbour, network}))
        kept.push_back({neighbour, network, metrics, in[i].metrics});
    }
    rest.SetBridge(each, graph.willingness(each), std::move(kept));
  }
  return rest;
}

}  // namespace pontoon
