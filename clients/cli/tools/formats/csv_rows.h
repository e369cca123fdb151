// Splits text into rows of cells: RFC 4180, with any delimiter and with the
// padding that people add.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace pontoon::formats {

class CsvRows {
 public:
  // The first row starts at `offset`.
  CsvRows(absl::string_view text, size_t offset, char delimiter)
      : text_(text), next_(offset), delimiter_(delimiter) {}

  bool done() const { return next_ >= text_.size(); }
  // Reads the next row. Cells are trimmed, and empty ones at the end dropped.
  // After INVALID_ARGUMENT, the rows that follow can still be read.
  absl::Status Advance();

  const std::vector<std::string>& cells() const { return cells_; }
  // The offset at which the row starts.
  size_t start() const { return start_; }
  // How many cells it has, empty ones included.
  size_t width() const { return width_; }

 private:
  absl::Status ReadCell(std::string& cell);
  absl::Status ReadQuoted(std::string& cell);
  // Moves to the next delimiter or line end, and returns what it passed.
  absl::string_view ReadPlain();

  absl::string_view text_;
  size_t start_ = 0;
  size_t width_ = 0;
  size_t next_;
  char delimiter_;
  std::vector<std::string> cells_;
};

// A spreadsheet would run a name that starts as a formula does, so it is
// written behind an apostrophe. So is one that would pass for such a name or a
// comment.
bool NeedsTextMark(absl::string_view name);
absl::string_view WithoutTextMark(absl::string_view cell);

}  // namespace pontoon::formats
