// Paths, and what adds up along them.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/base/units.h"
#include "core/graph/graph.h"
#include "core/routes/preference.h"

namespace pontoon {

// The metrics that add. Bandwidth is the one that does not.
enum Sum : uint8_t { kHops, kDelay, kCost, kLoss, kAirtime };
inline constexpr std::array kAllSums = {kHops, kDelay, kCost, kLoss, kAirtime};
using Sums = std::array<uint64_t, kAllSums.size()>;
inline constexpr Sums kUnbounded = {kInfinity, kInfinity, kInfinity, kInfinity,
                                    kInfinity};

inline uint64_t Weight(const Metrics& metrics, Sum sum) {
  switch (sum) {
    case kDelay:
      return metrics.delay_us;
    case kCost:
      return metrics.cost_milli;
    case kLoss:
      return metrics.loss_weight;
    case kAirtime:
      return metrics.airtime;
    case kHops:
      break;
  }
  return 1;
}

// The sums of a path with one more link.
inline Sums Extended(const Sums& sums, const Metrics& link) {
  return {sums[kHops] + 1, sums[kDelay] + link.delay_us,
          sums[kCost] + link.cost_milli, sums[kLoss] + link.loss_weight,
          sums[kAirtime] + link.airtime};
}

// A criterion, and the one that breaks its ties.
struct Order {
  Sum first;
  Sum second;
};

// The order of least `sum`, with its usual tie-break.
inline Order OrderOf(Sum sum) { return {sum, sum == kDelay ? kHops : kDelay}; }
// For kWidest, the order among routes that are equally wide.
Order OrderOf(Objective objective);

// A length in some Order.
struct Distance {
  uint64_t first = 0;
  uint64_t second = 0;

  Distance operator+(const Distance& other) const {
    return {first + other.first, second + other.second};
  }
  auto operator<=>(const Distance&) const = default;
  // Without a branch, which a search would often mispredict.
  bool operator<(const Distance& other) const {
    return (first < other.first) |
           ((first == other.first) & (second < other.second));
  }
};

template <typename AnyMetrics>
Distance Length(const AnyMetrics& metrics, Order order) {
  return {Weight(metrics, order.first), Weight(metrics, order.second)};
}

// All zero for a path of no hops.
struct Totals {
  Sums sums = {};
  // The least available on any hop.
  uint64_t bandwidth_bps = 0;
  bool defaulted = false;
  // Whether a hop is held.
  bool held = false;

  // Of what clients are shown, which is neither airtime nor `held`.
  bool operator==(const Totals& other) const;
};

struct Path {
  std::vector<LinkIndex> hops;
  Totals totals;

  void Append(const LinkIndex& hop, const Metrics& metrics);
  bool operator==(const Path&) const = default;
};

// Absent if a hop is not usable.
std::optional<Path> Measure(const Graph& graph,
                            const std::vector<LinkIndex>& hops);

// Less is better, and equal is a tie in both criteria.
Distance Rank(const Totals& totals, Objective objective);
// As by Rank, but any path without a held link beats any with one.
bool IsAsGood(const Totals& path, const Totals& other, Objective objective);

}  // namespace pontoon
