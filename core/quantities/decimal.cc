#include "core/quantities/decimal.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "absl/numeric/int128.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/base/status.h"
#include "core/quantities/spelling.h"

namespace pontoon {
namespace {

// More than either result can show, and few enough for 128 bits to hold their
// product with a factor.
constexpr size_t kMostDigits = 28;
constexpr int64_t kLargestExponent = 1'000'000'000'000;

// Returns whether it was a minus.
bool ConsumeSign(absl::string_view& text) {
  return !absl::ConsumePrefix(&text, "+") &&
         (absl::ConsumePrefix(&text, "-") ||
          absl::ConsumePrefix(&text, "\u2212"));
}

absl::string_view ConsumeDigits(absl::string_view& text) {
  size_t count = 0;
  while (count < text.size() && absl::ascii_isdigit(text[count])) ++count;
  const absl::string_view digits = text.substr(0, count);
  text.remove_prefix(count);
  return digits;
}

int64_t ConsumeExponent(absl::string_view& text) {
  if (text.empty() || absl::ascii_tolower(text[0]) != 'e') return 0;
  absl::string_view rest = text.substr(1);
  const bool negative = ConsumeSign(rest);
  int64_t exponent = 0;
  for (const char digit : ConsumeDigits(rest)) {
    exponent = std::min(exponent * 10 + (digit - '0'), kLargestExponent);
    text = rest;
  }
  return negative ? -exponent : exponent;
}

}  // namespace

void Decimal::Append(char digit) {
  if (digits_.size() == kMostDigits) {
    ++exponent_;
  } else if (digit != '0' || !zero()) {
    digits_ += digit;
  }
}

std::optional<Decimal> Decimal::Consume(absl::string_view& text) {
  Decimal number;
  absl::string_view rest = text;
  number.negative_ = ConsumeSign(rest);
  const absl::string_view whole = ConsumeDigits(rest);
  const absl::string_view fraction =
      absl::ConsumePrefix(&rest, ".") ? ConsumeDigits(rest) : "";
  if (whole.empty() && fraction.empty()) return std::nullopt;
  for (const char digit : whole) number.Append(digit);
  for (const char digit : fraction) number.Append(digit);
  number.exponent_ += ConsumeExponent(rest) - std::ssize(fraction);
  text = rest;
  return number;
}

std::optional<Decimal> Decimal::Parse(absl::string_view text) {
  text = Trim(text);
  std::optional<Decimal> number = Consume(text);
  if (!text.empty()) return std::nullopt;
  return number;
}

double Decimal::ToDouble(int power) const {
  if (zero()) return 0;
  const std::string text = absl::StrCat(digits_, "e", exponent_ + power);
  // What remains if the number is out of range.
  double value =
      exponent_ + power > 0 ? std::numeric_limits<double>::infinity() : 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return negative_ ? -value : value;
}

std::optional<uint64_t> Decimal::ToInteger(int power, uint32_t factor) const {
  constexpr uint64_t kMost = std::numeric_limits<uint64_t>::max();
  absl::uint128 value = 0;
  for (const char digit : digits_) value = value * 10 + (digit - '0');
  value *= factor;
  for (int64_t shift = exponent_ + power; shift != 0 && value != 0;) {
    if (shift > 0) {
      if (value > kMost) break;
      value *= 10;
      --shift;
    } else {
      value = (value + (shift == -1 ? 5 : 0)) / 10;
      ++shift;
    }
  }
  if (value > kMost) return std::nullopt;
  return static_cast<uint64_t>(value);
}

absl::StatusOr<double> ParseNumber(absl::string_view text) {
  const std::optional<Decimal> number = Decimal::Parse(text);
  if (!number) return Invalid(Show(text), " is not a number such as 1.5");
  if (number->negative()) return Invalid(Show(text), " must not be negative");
  const double value = number->ToDouble();
  if (std::isinf(value)) return Invalid(Show(text), " is too large");
  return value;
}

absl::StatusOr<uint64_t> ParseWhole(absl::string_view text, uint64_t most) {
  const std::optional<Decimal> number = Decimal::Parse(text);
  if (number && !number->negative()) {
    const std::optional<uint64_t> whole = number->ToInteger(0, 1);
    if (whole && *whole <= most &&
        static_cast<double>(*whole) == number->ToDouble()) {
      return *whole;
    }
  }
  return Invalid(Show(text), " is not a whole number from 0 to ", most);
}

absl::StatusOr<double> ParseFraction(absl::string_view text) {
  ASSIGN_OR_RETURN(const double fraction, ParseNumber(text));
  if (fraction > 1) return Invalid(Show(text), " must be at most 1");
  return fraction;
}

}  // namespace pontoon
