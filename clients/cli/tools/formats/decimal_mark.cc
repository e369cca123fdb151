#include "clients/cli/tools/formats/decimal_mark.h"

#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/base/status.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

size_t CountDigits(absl::string_view text) {
  size_t count = 0;
  while (count < text.size() && absl::ascii_isdigit(text[count])) ++count;
  return count;
}

// The bytes of the thousands separator that starts `text`, or 0.
size_t SeparatorLength(absl::string_view text, char mark) {
  if (text.empty()) return 0;
  if (text[0] == (mark == '.' ? ',' : '.') || text[0] == '\'') return 1;
  constexpr absl::string_view kApostrophe = "\u2019";
  if (absl::StartsWith(text, kApostrophe)) return kApostrophe.size();
  return BlankLength(text);
}

// Absent if the number cannot be read with `mark` as its decimal mark.
std::optional<std::string> WithDecimalPoint(absl::string_view cell, char mark) {
  std::string number;
  const auto take = [&](size_t count) {
    number.append(cell.data(), count);
    cell.remove_prefix(count);
  };
  if (absl::StartsWith(cell, "-") || absl::StartsWith(cell, "+")) take(1);
  const size_t lead = CountDigits(cell);
  const bool may_be_grouped = lead >= 1 && lead <= 3 && cell[0] != '0';
  take(lead);
  while (may_be_grouped) {
    const size_t separator = SeparatorLength(cell, mark);
    if (separator == 0 || CountDigits(cell.substr(separator)) != 3) break;
    cell.remove_prefix(separator);
    take(3);
  }
  const bool grouped = number.size() > lead + 1;
  if (!cell.empty() && cell[0] == mark) {
    cell.remove_prefix(1);
    number += '.';
    take(CountDigits(cell));
  }
  if (absl::StartsWith(cell, ".") || absl::StartsWith(cell, ",")) {
    return std::nullopt;
  }
  // No spreadsheet groups the digits of "1,234E+05".
  if (grouped && absl::StartsWithIgnoreCase(cell, "e")) return std::nullopt;
  return absl::StrCat(number, cell);
}

}  // namespace

size_t CountDecimals(absl::string_view number) {
  const size_t mark = number.find_last_of(".,");
  return mark == absl::string_view::npos ? 0 : number.size() - mark - 1;
}

void DecimalMark::Learn(absl::string_view cell) {
  const bool point = WithDecimalPoint(cell, '.').has_value();
  const bool comma = WithDecimalPoint(cell, ',').has_value();
  shows_point_ |= point && !comma;
  shows_comma_ |= comma && !point;
}

absl::StatusOr<std::string> DecimalMark::Respell(absl::string_view cell) {
  const std::optional<std::string> point = WithDecimalPoint(cell, '.');
  const std::optional<std::string> comma = WithDecimalPoint(cell, ',');
  if (point == comma) return point.value_or(std::string(cell));
  if (given_ != 0) {
    if (const auto& read = given_ == '.' ? point : comma) return *read;
    return Invalid(Show(cell), " does not have the decimal mark that ",
                   "--decimal-mark gives");
  }
  if (!point || !comma) return point ? *point : *comma;
  if (shows_point_ != shows_comma_) return shows_point_ ? *point : *comma;
  // Spreadsheets put semicolons between cells where decimals have a comma.
  const bool has_comma = absl::StrContains(cell, ',');
  if (shows_point_ || has_comma != (delimiter_ == ';')) {
    return Invalid(Show(cell), " is ambiguous, since its mark may be for ",
                   "decimals or for thousands; give --decimal-mark '.' or ",
                   "--decimal-mark ','");
  }
  if (delimiter_ != ',') {
    assumption_ = absl::StrCat(
        has_comma ? "a comma" : "a point", " before three digits is read as a ",
        "decimal mark; if it marks thousands, give --decimal-mark");
  }
  return has_comma ? *comma : *point;
}

}  // namespace pontoon::formats
