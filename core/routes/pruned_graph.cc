#include "core/routes/pruned_graph.h"

#include <array>

#include "absl/container/flat_hash_set.h"
#include "absl/container/inlined_vector.h"
#include "core/base/prefetch.h"

namespace pontoon {
namespace {

// Detours are looked for only around bridges of this degree at most.
constexpr size_t kMostPrunedDegree = 32;

// The best two-hop detour from one bridge to each of its neighbours.
class Detours {
 public:
  Detours(const CompactGraph& whole, Sum sum, BridgeIndex bridge,
          Heading heading)
      : sum_(sum) {
    owners_.fill(kNoBridge);
    const std::span<const NarrowArc> arcs = whole.Arcs(bridge, heading);
    if (arcs.size() > kMostPrunedDegree) return;
    uint64_t heaviest = 0;
    for (const NarrowArc& arc : arcs) {
      owners_[Slot(arc)] = arc.neighbour;
      lengths_[Slot(arc)] = kInfinity;
      heaviest = std::max<uint64_t>(heaviest, Weight(arc.metrics, sum));
    }
    absl::InlinedVector<std::pair<uint64_t, std::span<const NarrowArc>>,
                        kMostPrunedDegree>
        starts;
    for (const NarrowArc& first : arcs) {
      const uint64_t start = Weight(first.metrics, sum);
      // A detour that starts with a heavy arc seldom wins, and is not worth
      // reading.
      if (2 * start > heaviest || !whole.row(first.neighbour).willing) continue;
      const std::span<const NarrowArc> onward =
          whole.Arcs(first.neighbour, heading);
      if (onward.size() > kMostPrunedDegree) continue;
      starts.emplace_back(start, onward);
      Prefetch(onward);
    }
    for (const auto& [start, onward] : starts) {
      for (const NarrowArc& second : onward) {
        const size_t slot = Slot(second);
        const uint64_t elsewhere =
            owners_[slot] == second.neighbour ? 0 : kInfinity;
        lengths_[slot] = std::min(
            lengths_[slot], start + Weight(second.metrics, sum) + elsewhere);
      }
    }
  }

  bool Beat(const NarrowArc& arc) const {
    return owners_[Slot(arc)] == arc.neighbour &&
           lengths_[Slot(arc)] < Weight(arc.metrics, sum_);
  }

 private:
  // Where two neighbours share a slot the later has it, and the other's arcs
  // are simply kept.
  static constexpr size_t kSlots = 128;
  static size_t Slot(const NarrowArc& arc) {
    return Raw(arc.neighbour) % kSlots;
  }

  Sum sum_;
  std::array<BridgeIndex, kSlots> owners_;
  std::array<uint64_t, kSlots> lengths_ = {};
};

// Whether going by way of `middle`, and then `rest` further, beats some arc to
// `end`.
bool DetourWins(std::span<const NarrowArc> arcs, Sum sum, BridgeIndex middle,
                uint64_t rest, BridgeIndex end) {
  uint64_t first = kInfinity;
  uint64_t direct = 0;
  for (const NarrowArc& arc : arcs) {
    const uint64_t weight = Weight(arc.metrics, sum);
    first = std::min(first, arc.neighbour == middle ? weight : kInfinity);
    direct = std::max(direct, arc.neighbour == end ? weight : 0);
  }
  return first + rest < direct;
}

// Appends the bridges that had a winning detour over `link`, when it weighed
// `was`.
void AddCorners(const CompactGraph& whole, Sum sum, const LinkIndex& link,
                uint64_t was, std::vector<BridgeIndex>& corners) {
  const std::span<const NarrowArc> fewer =
      std::min(whole.Arcs(link.source, kOut), whole.Arcs(link.target, kOut),
               [](auto a, auto b) { return a.size() < b.size(); });
  for (const NarrowArc& arc : fewer) {
    const CompactGraph::Row& corner = whole.row(arc.neighbour);
    if (corner.out_degree <= kMostPrunedDegree)
      Prefetch(std::span(corner.arcs, corner.size()));
  }
  for (const NarrowArc& arc : fewer) {
    const CompactGraph::Row& corner = whole.row(arc.neighbour);
    if (corner.out_degree <= kMostPrunedDegree &&
        (DetourWins(corner.Arcs(kOut), sum, link.source, was, link.target) ||
         DetourWins(corner.Arcs(kIn), sum, link.target, was, link.source))) {
      corners.push_back(arc.neighbour);
    }
  }
}

// Whether the link differs in nothing that a PrunedArc holds.
bool SameLengths(const LinkChange& link) {
  return !link.appeared_or_vanished() &&
         link.before->delay_us == link.after->delay_us &&
         link.before->cost_milli == link.after->cost_milli;
}

}  // namespace

PrunedGraph::PrunedGraph(const CompactGraph& whole, Sum sum) : sum_(sum) {
  std::vector<BridgeIndex> all;
  all.reserve(whole.index_limit());
  for (uint32_t i = 0; i < whole.index_limit(); ++i)
    all.push_back(BridgeIndex{i});
  Prune(whole, all);
}

void PrunedGraph::Update(const CompactGraph& whole, const GraphChange& change) {
  Prune(whole, Affected(whole, change));
}

// The bridges whose arcs changed, or whose detours did: the neighbours of a
// changed bridge, and those that had a winning detour over a link that got
// worse.
std::vector<BridgeIndex> PrunedGraph::Affected(
    const CompactGraph& whole, const GraphChange& change) const {
  std::vector<BridgeIndex> bridges = change.bridges;
  for (const BridgeIndex bridge : change.bridges) {
    for (const NarrowArc& arc : whole.Arcs(bridge, kOut))
      bridges.push_back(arc.neighbour);
  }
  for (const LinkChange& changed : change.links) {
    if (SameLengths(changed)) continue;
    const auto& [link, before, after] = changed;
    bridges.insert(bridges.end(), {link.source, link.target});
    // A detour that got no worse still stands.
    if (before && (!after || Weight(*after, sum_) > Weight(*before, sum_))) {
      AddCorners(whole, sum_, link, Weight(CompactGraph::Narrow(*before), sum_),
                 bridges);
    }
  }
  // Not by sorting: in this order, those of one link find each other's
  // neighbours in the cache.
  absl::flat_hash_set<BridgeIndex> listed;
  std::erase_if(bridges, [&](BridgeIndex bridge) {
    return !listed.insert(bridge).second;
  });
  return bridges;
}

void PrunedGraph::Prune(const CompactGraph& whole,
                        std::span<const BridgeIndex> bridges) {
  arc_count_ = whole.arc_count();
  const Order order = OrderOf(sum_);
  const auto flags = [&](BridgeIndex bridge) {
    const CompactGraph::Row& all = whole.row(bridge);
    return Row{.willing = all.willing, .exact = all.exact};
  };
  const auto fill = [&](BridgeIndex bridge, Heading heading,
                        std::vector<PrunedArc>& kept) {
    const Detours detours(whole, sum_, bridge, heading);
    for (const NarrowArc& arc : whole.Arcs(bridge, heading)) {
      if (detours.Beat(arc)) continue;
      kept.push_back({arc.neighbour, arc.position,
                      Weight(arc.metrics, order.first),
                      Weight(arc.metrics, order.second)});
    }
  };
  Rewrite(whole.index_limit(), bridges, flags, fill);
}

}  // namespace pontoon
