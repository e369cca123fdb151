#include "clients/cli/syntax.h"

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "clients/cli/output.h"
#include "core/base/text.h"
#include "core/quantities/decimal.h"
#include "core/quantities/quantities.h"
#include "core/quantities/spelling.h"

namespace pontoon::cli {

std::vector<std::string> SplitAtCommas(const std::string& list) {
  return absl::StrSplit(list, ',');
}

absl::StatusOr<std::string> ParseText(const std::string& word) {
  if (Utf8Length(word) == word.size()) return word;
  return Invalid("\"", absl::CHexEscape(word), "\" is not UTF-8");
}

absl::StatusOr<std::string> ParsePath(const std::string& word) {
  if (word.empty()) return Invalid("the path is empty");
  return word;
}

absl::StatusOr<uint64_t> ParseRate(const std::string& word) {
  constexpr uint64_t kLeastLikelyBps = 100'000;
  ASSIGN_OR_RETURN(const uint64_t bps, ParseBandwidth(word));
  if (bps > 0 && bps < kLeastLikelyBps && Decimal::Parse(word)) {
    Warn(absl::StrCat("note: ", Trim(word), " has no unit and means ", bps,
                      " bit/s; for megabits, write ", Trim(word), "Mbit/s"));
  }
  return bps;
}

Reader Into(std::vector<std::string>& words) {
  return [&words](const std::string& word) -> absl::Status {
    ASSIGN_OR_RETURN(words.emplace_back(), ParseText(word));
    return absl::OkStatus();
  };
}

absl::StatusOr<uint64_t> WholeNumber::operator()(
    const std::string& word) const {
  uint64_t number = 0;
  if (absl::SimpleAtoi(word, &number) && number >= least && number <= most) {
    return number;
  }
  return Invalid(
      Quoted(word), " is not a whole number from ", least,
      most == WholeNumber().most ? " up" : absl::StrCat(" to ", most));
}

absl::Status NotOneOf(const std::string& word,
                      const std::vector<std::string>& names) {
  return Invalid(Quoted(word), " is not one of ", absl::StrJoin(names, ", "));
}

}  // namespace pontoon::cli
