#include "core/routes/widest.h"

#include <algorithm>

#include "core/base/prefetch.h"
#include "core/routes/route_index.h"

namespace pontoon {

void WidestSearch::Start(const Graph& graph, const Problem& problem) {
  graph_ = &graph;
  problem_ = &problem;
  const bool use_slim =
      problem.index != nullptr && problem.avoided.networks.empty();
  compact_ = use_slim ? &problem.index->compact() : nullptr;
  ceiling_bps_ = UINT64_MAX;
  side_of_.Reset(graph.index_limit());
  for (const Heading side : kHeadings) {
    const BridgeIndex end = side == kOut ? problem.source : problem.target;
    Frontier& flood = floods_[side];
    flood.reached.assign(1, end);
    flood.exits.Clear();
    flood.scanned = 0;
    side_of_[end] = side;
  }
}

std::optional<WidestSearch::Ceiling> WidestSearch::Continue(size_t patience) {
  for (size_t held = 0; held < patience; ++held) {
    const Heading side =
        floods_[kOut].waiting() <= floods_[kIn].waiting() ? kOut : kIn;
    Frontier& flood = floods_[side];
    if (flood.waiting() == 0) {
      if (flood.exits.empty()) return std::nullopt;
      const Exit widest = flood.exits.Pop();
      if (widest.bandwidth_bps < ceiling_bps_) held = 0;
      ceiling_bps_ = std::min(ceiling_bps_, widest.bandwidth_bps);
      flood.reached.push_back(widest.bridge);
    }
    if (ScanNext(side)) return Ceiling{ceiling_bps_, true};
  }
  return Ceiling{ceiling_bps_, false};
}

bool WidestSearch::MayPass(BridgeIndex bridge) const {
  if (bridge == problem_->source || bridge == problem_->target) return true;
  const bool willing = compact_ != nullptr ? compact_->row(bridge).willing
                                           : graph_->willing(bridge);
  return willing && !problem_->avoided.Lists(bridge);
}

bool WidestSearch::Reach(Heading side, BridgeIndex bridge) {
  if (const Heading* owner = side_of_.Find(bridge))
    return *owner != side && MayPass(bridge);
  side_of_[bridge] = side;
  floods_[side].reached.push_back(bridge);
  if (compact_ != nullptr) Prefetch(&compact_->row(bridge));
  return false;
}

bool WidestSearch::ScanNext(Heading side) {
  constexpr size_t kLookAhead = 6;
  Frontier& flood = floods_[side];
  const BridgeIndex bridge = flood.reached[flood.scanned++];
  if (compact_ != nullptr && flood.waiting() > 0) {
    const size_t soon =
        flood.scanned + std::min(kLookAhead, flood.waiting()) - 1;
    Prefetch<2>(compact_->Arcs(flood.reached[soon], side).data());
  }
  if (!MayPass(bridge)) return false;
  if (compact_ == nullptr)
    return Scan(side, bridge, graph_->Arcs(bridge, side));
  // The first arc that is too narrow is the widest exit.
  const std::span<const NarrowArc> arcs = compact_->Arcs(bridge, side);
  const size_t wide =
      std::ranges::find_if(arcs,
                           [this](const NarrowArc& arc) {
                             return arc.metrics.available_bps < ceiling_bps_;
                           }) -
      arcs.begin();
  return Scan(side, bridge, arcs.first(std::min(wide + 1, arcs.size())));
}

template <typename AnyArc>
bool WidestSearch::Scan(Heading side, BridgeIndex bridge,
                        std::span<const AnyArc> arcs) {
  std::optional<uint64_t> widest_exit;
  for (const AnyArc& arc : arcs) {
    if (!MayUse(arc)) continue;
    const uint64_t bps = arc.metrics.available_bps;
    if (bps < ceiling_bps_) {
      widest_exit = std::max(widest_exit.value_or(0), bps);
    } else if (Reach(side, arc.neighbour)) {
      return true;
    }
  }
  if (widest_exit) floods_[side].exits.Push({*widest_exit, bridge});
  return false;
}

}  // namespace pontoon
