#include "clients/cli/tools/formats/csv_rows.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "core/base/status.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

// As many as a spreadsheet has.
constexpr size_t kMostColumns = 16384;

}  // namespace

absl::Status CsvRows::Advance() {
  start_ = next_;
  cells_.clear();
  absl::Status status;
  do {
    if (cells_.size() == kMostColumns) {
      return Exhausted("the row has over ", kMostColumns, " cells");
    }
    const absl::Status cell = ReadCell(cells_.emplace_back());
    if (absl::IsDataLoss(cell)) return cell;
    status.Update(cell);
  } while (!done() && text_[next_++] == delimiter_);
  width_ = cells_.size();
  while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
  return status;
}

absl::string_view CsvRows::ReadPlain() {
  const size_t begin = next_;
  while (!done() && text_[next_] != delimiter_ && text_[next_] != '\n') ++next_;
  return Trim(text_.substr(begin, next_ - begin));
}

absl::Status CsvRows::ReadCell(std::string& cell) {
  const absl::string_view plain = ReadPlain();
  // ="007" is how a file keeps a spreadsheet from making a number of an id.
  if (!absl::StartsWith(plain, "\"") && !absl::StartsWith(plain, "=\"")) {
    cell = WithPlainSpaces(plain);
    return absl::OkStatus();
  }
  next_ = plain.data() - text_.data() + plain.find('"');
  RETURN_IF_ERROR(ReadQuoted(cell));
  if (const absl::string_view rest = ReadPlain(); !rest.empty()) {
    // A missing quote may have swallowed any number of good rows.
    return {absl::StrContains(cell, '\n') ? absl::StatusCode::kDataLoss
                                          : absl::StatusCode::kInvalidArgument,
            absl::StrCat(Show(rest), " follows a closing quote; a quote is ",
                         "missing, or one inside a cell is not doubled")};
  }
  cell = WithPlainSpaces(Trim(cell));
  return absl::OkStatus();
}

absl::Status CsvRows::ReadQuoted(std::string& cell) {
  while (true) {
    const size_t quote = text_.find('"', next_ + 1);
    if (quote == absl::string_view::npos) {
      next_ = text_.size();
      return absl::DataLossError(
          "a quote is never closed; the file may be cut short");
    }
    cell.append(text_.data() + next_ + 1, quote - next_ - 1);
    next_ = quote + 1;
    if (done() || text_[next_] != '"') return absl::OkStatus();
    cell += '"';
  }
}

bool NeedsTextMark(absl::string_view name) {
  name.remove_prefix(std::min(name.find_first_not_of('\''), name.size()));
  name = Trim(name);
  return !name.empty() && absl::StrContains("=+-@#", name[0]);
}

absl::string_view WithoutTextMark(absl::string_view cell) {
  return cell.substr(absl::StartsWith(cell, "'") && NeedsTextMark(cell) ? 1
                                                                        : 0);
}

}  // namespace pontoon::formats
