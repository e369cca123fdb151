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
  absl::Status Advance();

  const std::vector<std::string>& cells() const { return cells_; }
  // For messages: the line on which the row starts.
  std::string Line() const;

 private:
  absl::Status ReadCell(std::string& cell);
  absl::Status ReadQuoted(std::string& cell);
  // Moves to the next delimiter or line end, and returns what it passed.
  absl::string_view ReadPlain();

  absl::string_view text_;
  size_t start_ = 0;
  size_t next_;
  char delimiter_;
  std::vector<std::string> cells_;
};

}  // namespace pontoon::formats
