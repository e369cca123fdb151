#include "core/routes/landmarks.h"

#include <bit>
#include <deque>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "core/base/min_heap.h"
#include "core/base/prefetch.h"

namespace pontoon {
namespace {

// Every landmark is measured again by the time that a link in this many has
// changed.
constexpr size_t kArcsPerChange = 4;

// The bridges of the graph's largest part.
std::vector<BridgeIndex> LargestPart(const PrunedGraph& graph) {
  PerBridge<bool> seen(graph.index_limit());
  std::vector<BridgeIndex> largest;
  for (uint32_t i = 0; i < graph.index_limit(); ++i) {
    if (seen[BridgeIndex{i}]) continue;
    seen[BridgeIndex{i}] = true;
    std::vector<BridgeIndex> part = {BridgeIndex{i}};
    for (size_t next = 0; next < part.size(); ++next) {
      for (const PrunedArc& arc : graph.Arcs(part[next], kOut)) {
        if (!seen[arc.neighbour]) part.push_back(arc.neighbour);
        seen[arc.neighbour] = true;
      }
    }
    if (part.size() > largest.size()) largest = std::move(part);
  }
  return largest;
}

}  // namespace

Landmarks::Position::Position() {
  std::fill_n(lanes.begin(), kCount, kFar);
  std::fill_n(lanes.begin() + kCount, kCount, -kFar);
}

// Dijkstra's algorithm in an array of its own, which unlike a lane of the
// positions fits the cache.
PerBridge<int16_t> Landmarks::Distances(const PrunedGraph& graph,
                                        BridgeIndex landmark,
                                        Heading heading) const {
  PerBridge<int16_t> distances(graph.index_limit(), kFar);
  // Distance, then bridge, in one word.
  MinHeap<uint64_t> queue;
  const auto lower = [&](BridgeIndex bridge, uint64_t offer) {
    if (offer >= static_cast<uint64_t>(distances[bridge])) return;
    distances[bridge] = static_cast<int16_t>(offer);
    queue.Push(offer << 32 | Raw(bridge));
    Prefetch<2>(graph.Arcs(bridge, heading).data());
  };
  lower(landmark, 0);
  while (!queue.empty()) {
    const uint64_t packed = queue.Pop();
    const BridgeIndex bridge{static_cast<uint32_t>(packed)};
    const uint64_t here = packed >> 32;
    if (here != static_cast<uint64_t>(distances[bridge])) continue;
    for (const PrunedArc& arc : graph.Arcs(bridge, heading)) {
      lower(arc.neighbour, here + Rounded(arc.first));
    }
  }
  return distances;
}

// Brings the numbers at the two ends of each improved link back within its
// weight, in sixteen lanes at once: by lowering those behind it (kOut), or
// raising those before it (kIn). Bridges wait in a plain queue, as in Bellman
// and Ford's algorithm, so those next in turn can be loaded early.
class Landmarks::Repairer {
 public:
  Repairer(Landmarks& owner, const PrunedGraph& graph, size_t first_lane,
           Heading heading)
      : owner_(owner),
        graph_(graph),
        first_lane_(first_lane),
        heading_(heading) {}

  // Returns false, leaving bounds that may be wrong, if it runs out of arcs
  // that it may read.
  bool Mend(std::span<const LinkChange* const> links, int64_t& arcs_left) {
    for (const LinkChange* change : links) {
      const LinkIndex& link = change->link;
      const uint32_t weight =
          Weight(CompactGraph::Narrow(*change->after), graph_.sum());
      if (heading_ == kOut) {
        Pull(link.source, link.target, weight);
      } else {
        Pull(link.target, link.source, weight);
      }
    }
    while (!queue_.empty()) {
      if (arcs_left < 0) return false;
      LookAhead();
      const BridgeIndex bridge = queue_.front();
      queue_.pop_front();
      waiting_.erase(bridge);
      const std::span<const PrunedArc> arcs = graph_.Arcs(bridge, heading_);
      arcs_left -= std::ssize(arcs);
      for (const PrunedArc& arc : arcs) Pull(bridge, arc.neighbour, arc.first);
    }
    return true;
  }

 private:
  // Brings the numbers of `far` within the weight of those of `near`.
  void Pull(BridgeIndex near, BridgeIndex far, uint32_t weight) {
    const int16_t* source =
        &owner_.at(heading_ == kOut ? near : far).lanes[first_lane_];
    const int16_t* target =
        &owner_.at(heading_ == kOut ? far : near).lanes[first_lane_];
    const auto allowed =
        static_cast<int16_t>(std::min<uint64_t>(owner_.Rounded(weight), kFar));
    int16_t steepest = 0;
    for (size_t i = 0; i < kCount; ++i)
      steepest =
          std::max(steepest, static_cast<int16_t>(target[i] - source[i]));
    if (steepest <= allowed) return;
    std::array<int16_t, kCount> excess;
    for (size_t i = 0; i < kCount; ++i) {
      excess[i] = static_cast<int16_t>(
          std::max(allowed, static_cast<int16_t>(target[i] - source[i])) -
          allowed);
    }
    int16_t* moved = &owner_.positions_.Mutable(Raw(far)).lanes[first_lane_];
    const int16_t sign = heading_ == kOut ? -1 : 1;
    for (size_t i = 0; i < kCount; ++i)
      moved[i] = static_cast<int16_t>(moved[i] + sign * excess[i]);
    if (!waiting_.insert(far).second) return;
    queue_.push_back(far);
    Prefetch(&graph_.row(far));
  }

  void LookAhead() const {
    constexpr size_t kLead = 4;
    if (queue_.size() <= 2 * kLead) return;
    Prefetch<3>(graph_.Arcs(queue_[2 * kLead], heading_).data());
    for (const PrunedArc& arc : graph_.Arcs(queue_[kLead], heading_))
      Prefetch(&owner_.at(arc.neighbour));
  }

  Landmarks& owner_;
  const PrunedGraph& graph_;
  const size_t first_lane_;
  const Heading heading_;
  std::deque<BridgeIndex> queue_;
  absl::flat_hash_set<BridgeIndex> waiting_;
};

// Each landmark is the bridge with the greatest product of distances from those
// before it (Leja points). That spreads them around the rim, where they bound
// the most pairs; the farthest from the nearest would put a third in the
// middle.
Landmarks::Landmarks(const PrunedGraph& graph)
    : arcs_at_start_(graph.arc_count()) {
  positions_.GrowTo(graph.index_limit());
  const std::vector<BridgeIndex> part = LargestPart(graph);
  landmarks_.fill(part.empty() ? kNoBridge : part.front());
  if (part.empty()) return;
  ChooseScale(graph, part);
  // The first is the farthest from some bridge.
  const PerBridge<int16_t> distances = Distances(graph, part.front(), kOut);
  PerBridge<double> product(graph.index_limit(), 1);
  for (size_t next = 0; next < kCount; ++next) {
    for (const BridgeIndex bridge : part) {
      const int16_t distance =
          next == 0 ? distances[bridge] : at(bridge).lanes[next - 1];
      // Beyond the scale is no use.
      product[bridge] =
          (next <= 1 ? 1 : product[bridge]) * (distance == kFar ? 0 : distance);
    }
    landmarks_[next] = std::ranges::max(
        part, {}, [&](BridgeIndex each) { return product[each]; });
    Measure(graph, next);
  }
}

// The finest scale on which most bridges are within a third of the range of
// some one, which leaves room for the mesh's diameter and ignores a few absurd
// links.
void Landmarks::ChooseScale(const PrunedGraph& graph,
                            std::span<const BridgeIndex> part) {
  constexpr int kCoarser = 8;
  const auto usual_distance = [&] {
    const PerBridge<int16_t> all = Distances(graph, part.front(), kOut);
    std::vector<uint64_t> distances;
    for (const BridgeIndex bridge : part) distances.push_back(all[bridge]);
    const auto most = distances.begin() + distances.size() * 9 / 10;
    std::ranges::nth_element(distances, most);
    return *most;
  };
  uint64_t usual = usual_distance();
  for (; usual == kFar; usual = usual_distance()) shift_ += kCoarser;
  const int spare_bits = 15 - static_cast<int>(std::bit_width(3 * usual));
  shift_ = std::max(0, shift_ - spare_bits);
}

void Landmarks::Measure(const PrunedGraph& graph, size_t landmark) {
  const PerBridge<int16_t> from = Distances(graph, landmarks_[landmark], kOut);
  const PerBridge<int16_t> to = Distances(graph, landmarks_[landmark], kIn);
  for (uint32_t i = 0; i < graph.index_limit(); ++i) {
    auto& lanes = positions_.Mutable(i).lanes;
    lanes[landmark] = from[BridgeIndex{i}];
    lanes[kCount + landmark] = static_cast<int16_t>(-to[BridgeIndex{i}]);
  }
}

void Landmarks::Repair(const PrunedGraph& graph,
                       std::span<const LinkChange> links) {
  positions_.GrowTo(graph.index_limit());
  // Behind a link lies a whole subtree, and before it little more than one
  // path. So a small gain is best made good on the near side. A large one or a
  // new link would push that out of shape, where lowering gives the true
  // distances.
  std::vector<const LinkChange*> small_gains;
  std::vector<const LinkChange*> large_gains;
  for (const LinkChange& link : links) {
    const uint64_t before =
        link.before ? Weight(*link.before, graph.sum()) : kInfinity;
    const uint64_t after =
        link.after ? Weight(*link.after, graph.sum()) : kInfinity;
    staleness_ += before != after;
    if (after < before)
      (before / 4 <= after ? small_gains : large_gains).push_back(&link);
  }
  // About as many as measuring afresh reads.
  auto arcs_left = static_cast<int64_t>(kCount * graph.arc_count());
  const bool mended =
      Repairer(*this, graph, 0, kOut).Mend(large_gains, arcs_left) &&
      Repairer(*this, graph, 0, kIn).Mend(small_gains, arcs_left) &&
      Repairer(*this, graph, kCount, kIn).Mend(large_gains, arcs_left) &&
      Repairer(*this, graph, kCount, kOut).Mend(small_gains, arcs_left);
  if (!mended) *this = Landmarks(graph);
}

void Landmarks::Tighten(const PrunedGraph& graph) {
  const size_t per_landmark = graph.arc_count() / kArcsPerChange / kCount + 1;
  const auto stranded = [&](BridgeIndex bridge) {
    return bridge == kNoBridge || graph.Arcs(bridge, kOut).empty();
  };
  for (; staleness_ >= per_landmark; staleness_ -= per_landmark) {
    // Choosing again costs little more than measuring all, and suits a mesh
    // that has grown or moved.
    if (staleness_ >= kCount * per_landmark ||
        stranded(landmarks_[next_to_measure_]) ||
        graph.arc_count() > 2 * arcs_at_start_) {
      *this = Landmarks(graph);
      return;
    }
    Measure(graph, next_to_measure_);
    next_to_measure_ = (next_to_measure_ + 1) % kCount;
  }
}

}  // namespace pontoon
