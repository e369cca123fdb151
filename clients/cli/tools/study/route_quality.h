// The best routes that a source finds in what it knows. Like relay sets, they
// ignore load.
#pragma once

#include <array>
#include <cstdint>

#include "clients/cli/tools/study/knowledge.h"
#include "core/graph/graph.h"

namespace pontoon::study {

// kBounded is the fastest route whose every link meets a floor on bandwidth.
enum Goal : uint8_t { kWidest, kFastest, kCheapest, kShortest, kBounded };
inline constexpr std::array kAllGoals = {kWidest, kFastest, kCheapest,
                                         kShortest, kBounded};

struct BestRoute {
  static constexpr uint32_t kNone = UINT32_MAX;

  // Bandwidth, delay, cost or hops, in the units of core/base/units.h.
  uint64_t value = 0;
  // The fewest with which that value is had.
  uint32_t hops = kNone;

  bool exists() const { return hops != kNone; }
  bool operator==(const BestRoute&) const = default;
};

// From known.source() to every bridge. Only kBounded heeds `floor_bps`.
PerBridge<BestRoute> BestRoutes(const Graph& graph, const Knowledge& known,
                                Goal goal, uint64_t floor_bps);

}  // namespace pontoon::study
