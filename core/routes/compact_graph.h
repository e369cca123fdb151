// All of a graph's arcs at under half the size, and widest first, so that a
// search with a bandwidth floor reads only a few.
#pragma once

#include <cstdint>

#include "core/routes/arc_rows.h"
#include "core/routes/path.h"

namespace pontoon {

struct NarrowArc {
  // Named like an Arc's, so that one piece of code can scan either.
  struct Metrics {
    uint64_t available_bps;
    // Both saturate.
    uint32_t delay_us;
    uint32_t cost_milli;
  };

  BridgeIndex neighbour;
  // Among the bridge's arcs in the Graph.
  uint32_t position;
  Metrics metrics;
};

// Loss is zero on most links, and airtime does not fit in 32 bits.
inline bool IsIndexed(Sum sum) { return sum != kLoss && sum != kAirtime; }

// Of a sum that is indexed.
inline uint32_t Weight(const NarrowArc::Metrics& metrics, Sum sum) {
  return sum == kDelay  ? metrics.delay_us
         : sum == kCost ? metrics.cost_milli
                        : 1;
}

class CompactGraph : public ArcRows<NarrowArc> {
 public:
  static NarrowArc::Metrics Narrow(const Metrics& metrics);

  // Takes the bridges that differ between the two graphs from `after`.
  void Update(const Graph& before, const Graph& after);

  size_t arc_count() const { return arc_count_; }

 private:
  size_t arc_count_ = 0;
};

}  // namespace pontoon
