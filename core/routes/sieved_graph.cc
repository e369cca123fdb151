#include "core/routes/sieved_graph.h"

#include <array>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/container/inlined_vector.h"
#include "core/base/prefetch.h"

namespace pontoon {
namespace {

// Detours are looked for only around bridges of this degree at most.
constexpr size_t kMostSievedDegree = 32;

// The best two-hop detour from one bridge to each of its neighbours.
class Detours {
 public:
  Detours(const SlimGraph& whole, Sum sum, BridgeIndex bridge, Heading heading)
      : sum_(sum) {
    owners_.fill(kNoBridge);
    const std::span<const SlimArc> arcs = whole.Arcs(bridge, heading);
    if (arcs.size() > kMostSievedDegree) return;
    uint64_t heaviest = 0;
    for (const SlimArc& arc : arcs) {
      owners_[Slot(arc)] = arc.neighbour;
      lengths_[Slot(arc)] = kInfinity;
      heaviest = std::max<uint64_t>(heaviest, Weight(arc.metrics, sum));
    }
    absl::InlinedVector<std::pair<uint64_t, std::span<const SlimArc>>,
                        kMostSievedDegree>
        starts;
    for (const SlimArc& first : arcs) {
      const uint64_t start = Weight(first.metrics, sum);
      // A detour that starts with a heavy arc seldom wins, and is not worth
      // reading.
      if (2 * start > heaviest || !whole.row(first.neighbour).willing) continue;
      const std::span<const SlimArc> onward =
          whole.Arcs(first.neighbour, heading);
      if (onward.size() > kMostSievedDegree) continue;
      starts.emplace_back(start, onward);
      Prefetch(onward);
    }
    for (const auto& [start, onward] : starts) {
      for (const SlimArc& second : onward) {
        const size_t slot = Slot(second);
        const uint64_t elsewhere =
            owners_[slot] == second.neighbour ? 0 : kInfinity;
        lengths_[slot] = std::min(
            lengths_[slot], start + Weight(second.metrics, sum) + elsewhere);
      }
    }
  }

  bool Beat(const SlimArc& arc) const {
    return owners_[Slot(arc)] == arc.neighbour &&
           lengths_[Slot(arc)] < Weight(arc.metrics, sum_);
  }

 private:
  // Where two neighbours share a slot the later has it, and the other's arcs
  // are simply kept.
  static constexpr size_t kSlots = 128;
  static size_t Slot(const SlimArc& arc) { return Raw(arc.neighbour) % kSlots; }

  Sum sum_;
  std::array<BridgeIndex, kSlots> owners_;
  std::array<uint64_t, kSlots> lengths_ = {};
};

// Whether the link differs in nothing that a SievedArc holds.
bool SameLengths(const LinkChange& link) {
  return !link.appeared_or_vanished() &&
         link.before->delay_us == link.after->delay_us &&
         link.before->cost_milli == link.after->cost_milli;
}

}  // namespace

SievedGraph::SievedGraph(const SlimGraph& whole, Sum sum) : sum_(sum) {
  std::vector<BridgeIndex> all;
  all.reserve(whole.index_limit());
  for (uint32_t i = 0; i < whole.index_limit(); ++i)
    all.push_back(BridgeIndex{i});
  Sieve(whole, all);
}

void SievedGraph::Update(const SlimGraph& whole, const GraphChange& change) {
  Sieve(whole, Affected(whole, change));
}

// The bridges whose arcs changed, or whose detours did: the neighbours of a
// changed bridge, and those that had a winning detour over a link that got
// worse. Each is listed once, beside those that share most of its neighbours.
std::vector<BridgeIndex> SievedGraph::Affected(
    const SlimGraph& whole, const GraphChange& change) const {
  std::vector<BridgeIndex> bridges;
  absl::flat_hash_set<BridgeIndex> listed;
  const auto add = [&](BridgeIndex bridge) {
    if (listed.insert(bridge).second) bridges.push_back(bridge);
  };
  // Those that reach `end` better by `middle`, and then `rest` further.
  absl::flat_hash_map<BridgeIndex, uint64_t> direct;
  const auto add_corners = [&](BridgeIndex middle, BridgeIndex end,
                               Heading heading, uint64_t rest) {
    direct.clear();
    for (const SlimArc& arc : whole.Arcs(end, heading)) {
      if (const uint64_t weight = Weight(arc.metrics, sum_); weight > rest) {
        uint64_t& heaviest = direct[arc.neighbour];
        heaviest = std::max(heaviest, weight);
      }
    }
    for (const SlimArc& arc : whole.Arcs(middle, heading)) {
      const auto found = direct.find(arc.neighbour);
      if (found != direct.end() &&
          Weight(arc.metrics, sum_) + rest < found->second)
        add(arc.neighbour);
    }
  };
  for (const BridgeIndex bridge : change.bridges) {
    add(bridge);
    for (const SlimArc& arc : whole.Arcs(bridge, kOut)) add(arc.neighbour);
  }
  for (const LinkChange& changed : change.links) {
    if (SameLengths(changed)) continue;
    const LinkIndex& link = changed.link;
    add(link.source);
    add(link.target);
    // A detour that got no worse still stands.
    if (!changed.before ||
        (changed.after &&
         Weight(*changed.after, sum_) <= Weight(*changed.before, sum_))) {
      continue;
    }
    const uint64_t was = Weight(SlimGraph::Slim(*changed.before), sum_);
    add_corners(link.source, link.target, kIn, was);
    add_corners(link.target, link.source, kOut, was);
  }
  return bridges;
}

void SievedGraph::Sieve(const SlimGraph& whole,
                        std::span<const BridgeIndex> bridges) {
  arc_count_ = whole.arc_count();
  const Order order = OrderOf(sum_);
  Rewrite(whole.index_limit(), bridges,
          [&](BridgeIndex bridge, std::vector<SievedArc>& kept) {
            const SlimGraph::Row& all = whole.row(bridge);
            const auto keep_unbeaten = [&](Heading heading) {
              const Detours detours(whole, sum_, bridge, heading);
              uint32_t count = 0;
              for (const SlimArc& arc : all.Arcs(heading)) {
                if (detours.Beat(arc)) continue;
                kept.push_back({arc.neighbour, arc.position,
                                Weight(arc.metrics, order.first),
                                Weight(arc.metrics, order.second)});
                ++count;
              }
              return count;
            };
            return Row{.out_degree = keep_unbeaten(kOut),
                       .willing = all.willing,
                       .in_degree = keep_unbeaten(kIn),
                       .exact = all.exact};
          });
}

}  // namespace pontoon
