#pragma once

#include <algorithm>
#include <cstddef>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"

namespace pontoon::formats {

// Names lines, counting on from the last that it named, so that a file full of
// bad records is not read again for each.
class LineCounter {
 public:
  explicit LineCounter(absl::string_view text) : text_(text) {}

  // "line 3".
  std::string At(size_t offset) {
    offset = std::min(offset, text_.size());
    const auto [low, high] = std::minmax(offset, offset_);
    const ptrdiff_t ends =
        std::count(text_.begin() + low, text_.begin() + high, '\n');
    line_ += offset >= offset_ ? ends : -ends;
    offset_ = offset;
    return absl::StrCat("line ", line_);
  }

 private:
  absl::string_view text_;
  size_t offset_ = 0;
  ptrdiff_t line_ = 1;
};

}  // namespace pontoon::formats
