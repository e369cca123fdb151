// Lower bounds on distances, which steer a search straight toward its goal
// (ALT: Goldberg and Harrelson, 2005).
//
// Each bridge has its distance from and to a few landmarks at the mesh's rim.
// No path can be shorter than the difference of its ends' distances to a
// landmark. That needs only one thing of the numbers: across each link, they
// differ by no more than the link's weight. A link that worsens or vanishes
// keeps that true; one that improves is put right by lowering the numbers
// behind it, or raising those before it. Bounds only slacken in this way, so
// the landmarks are measured again in turn as links change.
//
// Distances are rounded down to 15 bits, so that a bridge's fill one cache line
// and are compared in a few vector instructions. Rounding loosens a bound a
// little, and never makes it wrong.
//
// Landmarks is a value, and copies are cheap.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "core/base/cow_vector.h"
#include "core/graph/graph_change.h"
#include "core/routes/path.h"
#include "core/routes/pruned_graph.h"

namespace pontoon {

class Landmarks {
 public:
  static constexpr size_t kCount = 16;
  static constexpr int16_t kFar = INT16_MAX;

  // One bridge's distance from each landmark, and then its distance to each,
  // negated so that one subtraction serves both.
  struct alignas(64) Position {
    Position();

    std::array<int16_t, 2 * kCount> lanes;
  };

  explicit Landmarks(const PrunedGraph& graph);

  // Keeps the bounds true for `graph`, to which `links` lead.
  void Repair(const PrunedGraph& graph, std::span<const LinkChange> links);
  // Measures afresh as many landmarks as the changes so far call for.
  void Tighten(const PrunedGraph& graph);

  const Position& at(BridgeIndex bridge) const {
    return positions_[Raw(bridge)];
  }

  // No path from the one to the other has less of the sum.
  uint64_t Between(BridgeIndex source, BridgeIndex target) const {
    const auto& from = at(source).lanes;
    const auto& to = at(target).lanes;
    int16_t most = 0;
    for (size_t i = 0; i < from.size(); ++i)
      most = std::max(most, static_cast<int16_t>(to[i] - from[i]));
    return static_cast<uint64_t>(most) << shift_;
  }

  struct Bounds {
    uint64_t from_source = 0;
    uint64_t to_target = 0;
  };
  // No path to `bridge` from the one end, or on to the other, has less of the
  // sum.
  Bounds Around(BridgeIndex bridge, const Position& source,
                const Position& target) const {
    const auto& here = at(bridge).lanes;
    int16_t from = 0;
    int16_t to = 0;
    for (size_t i = 0; i < here.size(); ++i) {
      from = std::max(from, static_cast<int16_t>(here[i] - source.lanes[i]));
      to = std::max(to, static_cast<int16_t>(target.lanes[i] - here[i]));
    }
    return {static_cast<uint64_t>(from) << shift_, static_cast<uint64_t>(to)
                                                       << shift_};
  }

 private:
  class Repairer;

  uint64_t Rounded(uint64_t weight) const { return weight >> shift_; }
  PerBridge<int16_t> Distances(const PrunedGraph& graph, BridgeIndex landmark,
                               Heading heading) const;
  void ChooseScale(const PrunedGraph& graph, std::span<const BridgeIndex> part);
  void Measure(const PrunedGraph& graph, size_t landmark);

  size_t arcs_at_start_;
  // Weights lose this many bits.
  int shift_ = 0;
  std::array<BridgeIndex, kCount> landmarks_;
  CowVector<Position> positions_;
  // Changes since a landmark was last measured, and which is next.
  size_t staleness_ = 0;
  size_t next_to_measure_ = 0;
};

}  // namespace pontoon
