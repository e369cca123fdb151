#include "core/routes/landmarks.h"

#include <bit>
#include <vector>

#include "core/base/min_heap.h"

namespace pontoon {
namespace {

// Every landmark is measured again by the time that a link in this many has
// changed.
constexpr size_t kArcsPerChange = 4;

// Measuring counts each link a little short. Without that slack, one link that
// improves would lower every distance behind it; with it, the repair dies out
// within a few hops.
constexpr int kSlackBits = 7;

// The bridges of the graph's largest part.
std::vector<BridgeIndex> LargestPart(const SlimGraph& graph) {
  PerBridge<bool> seen(graph.index_limit());
  std::vector<BridgeIndex> largest;
  for (uint32_t i = 0; i < graph.index_limit(); ++i) {
    if (seen[BridgeIndex{i}]) continue;
    seen[BridgeIndex{i}] = true;
    std::vector<BridgeIndex> part = {BridgeIndex{i}};
    for (size_t next = 0; next < part.size(); ++next) {
      for (const SlimArc& arc : graph.Out(part[next])) {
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

// The distances from, or to, one landmark. Measuring and repairing are the same
// thing: lower some of them, and let Dijkstra's algorithm spread that.
//
// A mirrored lane counts down from kFar and against the links, so in it the
// same code raises the distances that lead up to a link.
class Landmarks::Lane {
 public:
  Lane(Landmarks& owner, const SlimGraph& graph, size_t lane,
       bool mirrored = false)
      : owner_(owner),
        graph_(graph),
        lane_(lane),
        sign_((lane < kCount) != mirrored ? 1 : -1),
        origin_(mirrored ? kFar : 0) {}

  uint64_t distance(BridgeIndex bridge) const {
    return origin_ + sign_ * owner_.at(bridge).lanes[lane_];
  }

  void Lower(BridgeIndex bridge, uint64_t offer) {
    if (offer >= distance(bridge)) return;
    Set(bridge, offer);
    queue_.Push(offer << 32 | Raw(bridge));
  }

  void LowerAcross(const LinkIndex& link, const SlimArc::Metrics& metrics) {
    const auto [near, far] = sign_ > 0 ? std::pair(link.source, link.target)
                                       : std::pair(link.target, link.source);
    Lower(far, distance(near) + Rounded(metrics));
  }

  void Spread() {
    while (!queue_.empty()) {
      const uint64_t packed = queue_.Pop();
      const BridgeIndex bridge{static_cast<uint32_t>(packed)};
      const uint64_t here = packed >> 32;
      if (here != distance(bridge)) continue;
      if (!queue_.empty())
        Prefetch(Onward(BridgeIndex{static_cast<uint32_t>(queue_.top())}));
      for (const SlimArc& arc : Onward(bridge)) {
        Lower(arc.neighbour, here + Rounded(arc.metrics));
      }
    }
  }

  void MeasureFrom(BridgeIndex landmark) {
    for (uint32_t i = 0; i < graph_.index_limit(); ++i)
      Set(BridgeIndex{i}, kFar);
    Lower(landmark, 0);
    measuring_ = true;
    Spread();
    measuring_ = false;
  }

 private:
  std::span<const SlimArc> Onward(BridgeIndex bridge) const {
    return sign_ > 0 ? graph_.Out(bridge) : graph_.In(bridge);
  }

  uint64_t Rounded(const SlimArc::Metrics& metrics) const {
    const uint64_t weight = Weight(metrics, owner_.sum_);
    return (weight - (measuring_ ? weight >> kSlackBits : 0)) >> owner_.shift_;
  }

  void Set(BridgeIndex bridge, uint64_t value) {
    owner_.positions_.Mutable(Raw(bridge)).lanes[lane_] =
        static_cast<int16_t>(sign_ * (static_cast<int>(value) - origin_));
  }

  Landmarks& owner_;
  const SlimGraph& graph_;
  const size_t lane_;
  const int sign_;
  const int origin_;
  bool measuring_ = false;
  // Distance, then bridge, in one word.
  MinHeap<uint64_t> queue_;
};

// Each landmark is the bridge with the greatest product of distances from those
// before it (Leja points). That spreads them around the rim, where they bound
// the most pairs; the farthest from the nearest would put a third in the
// middle.
Landmarks::Landmarks(const SlimGraph& graph, Sum sum)
    : sum_(sum), arcs_at_start_(graph.arc_count()) {
  positions_.GrowTo(graph.index_limit());
  const std::vector<BridgeIndex> part = LargestPart(graph);
  landmarks_.fill(part.empty() ? kNoBridge : part.front());
  if (part.empty()) return;
  ChooseScale(graph, part);
  PerBridge<double> product(graph.index_limit(), 1);
  for (size_t next = 0; next < kCount; ++next) {
    for (const BridgeIndex bridge : part) {
      // The first goes by ChooseScale's distances. Beyond the scale is no use.
      const int16_t distance = at(bridge).lanes[next == 0 ? 0 : next - 1];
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
// links. Leaves the distances from that bridge in the first lane.
void Landmarks::ChooseScale(const SlimGraph& graph,
                            std::span<const BridgeIndex> part) {
  constexpr int kCoarser = 8;
  Lane lane(*this, graph, 0);
  const auto usual_distance = [&] {
    lane.MeasureFrom(part.front());
    std::vector<uint64_t> distances;
    for (const BridgeIndex bridge : part)
      distances.push_back(lane.distance(bridge));
    const auto most = distances.begin() + distances.size() * 9 / 10;
    std::ranges::nth_element(distances, most);
    return *most;
  };
  uint64_t usual = usual_distance();
  for (; usual == kFar; usual = usual_distance()) shift_ += kCoarser;
  const int spare_bits = 15 - static_cast<int>(std::bit_width(3 * usual));
  shift_ = std::max(0, shift_ - spare_bits);
  lane.MeasureFrom(part.front());
}

void Landmarks::Measure(const SlimGraph& graph, size_t landmark) {
  for (const size_t lane : {landmark, kCount + landmark}) {
    Lane(*this, graph, lane).MeasureFrom(landmarks_[landmark]);
  }
}

void Landmarks::Repair(const SlimGraph& graph,
                       std::span<const LinkChange> links) {
  positions_.GrowTo(graph.index_limit());
  // Behind a link lies a whole subtree, and before it little more than one
  // path. So a small gain is best made good on the near side. A large one or a
  // new link would push that out of shape, where lowering gives the true
  // distances.
  std::array<std::vector<const LinkChange*>, 2> improved;
  for (const LinkChange& link : links) {
    const uint64_t before =
        link.before ? Weight(*link.before, sum_) : kInfinity;
    const uint64_t after = link.after ? Weight(*link.after, sum_) : kInfinity;
    staleness_ += before != after;
    if (after < before) improved[before / 4 <= after ? 1 : 0].push_back(&link);
  }
  for (size_t i = 0; i < 2 * kCount; ++i) {
    for (const bool mirrored : {false, true}) {
      Lane lane(*this, graph, i, mirrored);
      for (const LinkChange* link : improved[mirrored ? 1 : 0])
        lane.LowerAcross(link->link, SlimGraph::Slim(*link->after));
      lane.Spread();
    }
  }
}

void Landmarks::Tighten(const SlimGraph& graph) {
  const size_t per_landmark = graph.arc_count() / kArcsPerChange / kCount + 1;
  const auto stranded = [&](BridgeIndex bridge) {
    return bridge == kNoBridge || graph.Out(bridge).empty();
  };
  for (; staleness_ >= per_landmark; staleness_ -= per_landmark) {
    // Choosing again costs little more than measuring all, and suits a mesh
    // that has grown or moved.
    if (staleness_ >= kCount * per_landmark ||
        stranded(landmarks_[next_to_measure_]) ||
        graph.arc_count() > 2 * arcs_at_start_) {
      *this = Landmarks(graph, sum_);
      return;
    }
    Measure(graph, next_to_measure_);
    next_to_measure_ = (next_to_measure_ + 1) % kCount;
  }
}

}  // namespace pontoon
