#include "clients/cli/tools/formats/csv_rows.h"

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
  do {
    if (cells_.size() == kMostColumns) {
      return Invalid("the row has over ", kMostColumns, " cells");
    }
    RETURN_IF_ERROR(ReadCell(cells_.emplace_back()));
  } while (!done() && text_[next_++] == delimiter_);
  while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
  return absl::OkStatus();
}

std::string CsvRows::Line() const { return LineAt(text_, start_); }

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
    return Invalid(Show(rest), " follows a closing quote; a quote is missing, ",
                   "or one inside a cell is not doubled");
  }
  cell = WithPlainSpaces(Trim(cell));
  return absl::OkStatus();
}

absl::Status CsvRows::ReadQuoted(std::string& cell) {
  while (true) {
    const size_t quote = text_.find('"', next_ + 1);
    if (quote == absl::string_view::npos) {
      return Invalid("a quote is never closed; the file may be cut short");
    }
    cell.append(text_.data() + next_ + 1, quote - next_ - 1);
    next_ = quote + 1;
    if (done() || text_[next_] != '"') return absl::OkStatus();
    cell += '"';
  }
}

}  // namespace pontoon::formats
