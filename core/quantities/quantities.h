// Metrics as people write them. Whatever core/base/units.h prints reads back as
// exactly the same value. Spaces around the number and the unit are ignored,
// and the decimal mark is a point. An error quotes the text and shows a form
// that would do; callers add the name of the flag or field.
#pragma once

#include <chrono>
#include <cstdint>
#include <string_view>

#include "absl/status/statusor.h"

namespace pontoon {

// "20Mbit/s", "20 Mbps", "1.5G" or "2MB/s", in bit/s. A bare number is bit/s.
absl::StatusOr<uint64_t> ParseBandwidth(std::string_view text);

// "15ms", "250us" or "1.5 s", in microseconds. Only zero needs no unit.
absl::StatusOr<uint64_t> ParseDelay(std::string_view text);
// The same, refusing more than a link's or a bridge's delay can hold.
absl::StatusOr<uint32_t> ParseLinkDelay(std::string_view text);

// A finite number of at least 0.
absl::StatusOr<double> ParseCost(std::string_view text);

// "2%" or "0.02", as a fraction from 0 to 1.
absl::StatusOr<double> ParseLoss(std::string_view text);

// "500ms", "30s", "5min" or "2h". A bare number is seconds.
absl::StatusOr<std::chrono::microseconds> ParseDuration(std::string_view text);

}  // namespace pontoon
