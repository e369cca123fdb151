#include "core/quantities/quantities.h"

#include <limits>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/quantities/decimal.h"
#include "core/quantities/spelling.h"

namespace pontoon {
namespace {

// One of a unit is factor * 10^power of the unit that we count in.
struct Scale {
  int power = 0;
  uint32_t factor = 1;
};

struct Quantity {
  Decimal number;
  absl::string_view unit;
};

constexpr absl::string_view kBandwidth = "a bandwidth such as 20Mbit/s";
constexpr absl::string_view kDelay = "a delay such as 15ms";
constexpr absl::string_view kLoss = "a loss such as 2% or 0.02";
constexpr absl::string_view kDuration = "a duration such as 30s or 5min";

absl::Status IsNot(std::string_view text, absl::string_view kind) {
  const bool comma = text.find(',') != std::string_view::npos;
  return Invalid(Quoted(text), " is not ", kind,
                 comma ? "; write no comma, and a point before decimals" : "");
}

absl::StatusOr<Quantity> Split(std::string_view text, absl::string_view kind) {
  absl::string_view rest = Trim({text.data(), text.size()});
  std::optional<Decimal> number = Decimal::Consume(rest);
  if (!number) return IsNot(text, kind);
  if (number->negative()) return Invalid(Quoted(text), " must not be negative");
  return Quantity{*std::move(number), Trim(rest)};
}

// Letter case counts only in telling bytes ("MB/s", "MBps") from bits. "MB" and
// "MB/S" could be either, so they are neither.
std::optional<Scale> BandwidthScale(absl::string_view unit) {
  if (unit.empty()) return Scale{};
  const size_t prefix =
      absl::string_view("kmgt").find(absl::ascii_tolower(unit[0]));
  const int power = prefix < 4 ? 3 * static_cast<int>(prefix + 1) : 0;
  if (power > 0) unit.remove_prefix(1);
  if (unit == "B/s" || (unit == "Bps" && power > 0) ||
      IsOneOf(unit, {"byte/s", "bytes/s"})) {
    return Scale{power, 8};
  }
  if (unit == "b" || unit == "b/s" || unit == "b/S" ||
      IsOneOf(unit, {"", "bps", "bit", "bits", "bit/s", "bits/s", "bit/sec",
                     "bits/sec"})) {
    return Scale{power};
  }
  return std::nullopt;
}

std::optional<Scale> DelayScale(absl::string_view unit) {
  if (IsOneOf(unit, {"ms", "msec", "millisecond", "milliseconds"})) {
    return Scale{3};
  }
  // The micro sign, and the Greek letter in both cases.
  if (IsOneOf(unit, {"us", "\u00b5s", "\u03bcs", "\u039cs", "usec",
                     "microsecond", "microseconds"})) {
    return Scale{0};
  }
  if (IsOneOf(unit, {"s", "sec", "second", "seconds"})) return Scale{6};
  if (IsOneOf(unit, {"ns", "nsec"})) return Scale{-3};
  return std::nullopt;
}

std::optional<Scale> DurationScale(absl::string_view unit) {
  if (unit.empty()) return Scale{6};
  if (IsOneOf(unit, {"m", "min", "minute", "minutes"})) return Scale{6, 60};
  if (IsOneOf(unit, {"h", "hour", "hours"})) return Scale{6, 3600};
  return DelayScale(unit);
}

absl::StatusOr<uint64_t> ParseScaled(
    std::string_view text, absl::string_view kind,
    std::optional<Scale> (*scale_of)(absl::string_view)) {
  ASSIGN_OR_RETURN(const Quantity quantity, Split(text, kind));
  if (quantity.unit.empty() && quantity.number.zero()) return 0;
  const std::optional<Scale> scale = scale_of(quantity.unit);
  if (!scale && quantity.unit.empty()) {
    return Invalid(Quoted(text), " has no unit; write ", kind);
  }
  if (!scale) return IsNot(text, kind);
  const std::optional<uint64_t> value =
      quantity.number.ToInteger(scale->power, scale->factor);
  if (!value) return Invalid(Quoted(text), " is too large");
  return *value;
}

}  // namespace

absl::StatusOr<uint64_t> ParseBandwidth(std::string_view text) {
  return ParseScaled(text, kBandwidth, BandwidthScale);
}

absl::StatusOr<uint64_t> ParseDelay(std::string_view text) {
  return ParseScaled(text, kDelay, DelayScale);
}

absl::StatusOr<uint32_t> ParseLinkDelay(std::string_view text) {
  constexpr uint32_t kMost = std::numeric_limits<uint32_t>::max();
  ASSIGN_OR_RETURN(const uint64_t us, ParseDelay(text));
  if (us > kMost) {
    return Invalid(Quoted(text), " must be at most ", FormatDelay(kMost));
  }
  return static_cast<uint32_t>(us);
}

absl::StatusOr<double> ParseCost(std::string_view text) {
  return ParseNumber({text.data(), text.size()});
}

absl::StatusOr<double> ParseLoss(std::string_view text) {
  ASSIGN_OR_RETURN(const Quantity quantity, Split(text, kLoss));
  const bool percent = IsOneOf(quantity.unit, {"%", "pct", "percent"});
  if (!percent && !quantity.unit.empty()) return IsNot(text, kLoss);
  const double loss = quantity.number.ToDouble(percent ? -2 : 0);
  if (loss <= 1) return loss;
  return Invalid(Quoted(text),
                 percent ? " must be at most 100%"
                         : " must be at most 1; a percentage needs its % sign");
}

absl::StatusOr<std::chrono::microseconds> ParseDuration(std::string_view text) {
  // A century leaves room to add it to a clock that counts nanoseconds.
  constexpr std::chrono::microseconds kMost = std::chrono::years(100);
  ASSIGN_OR_RETURN(const uint64_t us,
                   ParseScaled(text, kDuration, DurationScale));
  if (std::cmp_greater(us, kMost.count())) {
    return Invalid(Quoted(text), " is too large");
  }
  return std::chrono::microseconds(us);
}

}  // namespace pontoon
