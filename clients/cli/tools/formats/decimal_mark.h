// Numbers as spreadsheets write them in any locale: "1,5", "1.234,5" or
// "1 234.5". One such as "1,234" reads two ways, and the rest of the file
// decides. A cell starts with its number, and a unit may follow.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace pontoon::formats {

// The characters after its last point or comma.
size_t CountDecimals(absl::string_view number);

class DecimalMark {
 public:
  // `given` is '.' or ',' if the user has said which, and otherwise 0.
  DecimalMark(char given, char delimiter)
      : given_(given), delimiter_(delimiter) {}

  // Takes every numeric cell, before any is respelt. One that reads only one
  // way shows the file's mark.
  void Learn(absl::string_view cell);

  // The cell with a decimal point and no grouping of digits.
  absl::StatusOr<std::string> Respell(absl::string_view cell);

  // What the user should know was assumed, or else empty.
  const std::string& assumption() const { return assumption_; }

 private:
  char given_;
  char delimiter_;
  bool shows_point_ = false;
  bool shows_comma_ = false;
  std::string assumption_;
};

}  // namespace pontoon::formats
