// Turns what is known of a link into the metrics that routes go by: reported
// values first, then those derived from its two ends (Kokash et al., section
// 2.2), then the defaults.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "core/graph/graph.h"
#include "core/topology/records.h"

namespace pontoon {

inline constexpr uint64_t kDefaultBandwidthBps = 10'000'000;
inline constexpr uint64_t kDefaultDelayUs = 1'000;
inline constexpr uint64_t kDefaultCostMilli = 1'000;

// Capacity times share, if the interface exists and declares a capacity.
std::optional<uint64_t> OfferedBps(const Interface* interface);

// Of the direction that has `values`; `back` is the other. Absent if this one
// is down or the other loses all. Where only one end declares a value, the
// derived metric is that value.
std::optional<Metrics> DeriveMetrics(const LinkValues& values,
                                     const LinkValues& back,
                                     const Bridge& source, const Bridge& target,
                                     const std::string& network);

}  // namespace pontoon
