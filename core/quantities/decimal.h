// A number held as it was written, so that a change of unit loses nothing:
// "4.35ms" is 4350 us, although 4.35 * 1000 is not 4350 in floating point.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace pontoon {

class Decimal {
 public:
  // Takes a number such as "-1.5e3" off the front of `text`, if one is there.
  static std::optional<Decimal> Consume(absl::string_view& text);
  // Absent unless all of `text`, blanks aside, is a number.
  static std::optional<Decimal> Parse(absl::string_view text);

  bool zero() const { return digits_.empty(); }
  bool negative() const { return negative_ && !zero(); }

  // The double nearest to this * 10^power. Infinite if too large.
  double ToDouble(int power = 0) const;
  // The integer nearest to |this| * factor * 10^power. Absent if too large.
  std::optional<uint64_t> ToInteger(int power, uint32_t factor) const;

 private:
  void Append(char digit);

  bool negative_ = false;
  // The value is digits_ * 10^exponent_. There are no leading zeros.
  std::string digits_;
  int64_t exponent_ = 0;
};

// A finite number of at least 0.
absl::StatusOr<double> ParseNumber(absl::string_view text);
// A whole number from 0 to `most`, which may be written "16.0" or "1e6".
absl::StatusOr<uint64_t> ParseWhole(absl::string_view text, uint64_t most);
// A number from 0 to 1.
absl::StatusOr<double> ParseFraction(absl::string_view text);

}  // namespace pontoon
