// The one place where a file's bytes become text.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace pontoon::formats {

// Returns UTF-8 with "\n" line ends, no NUL and no byte-order mark. HTTP
// headers in front, and a Markdown fence around it, become empty lines, so that
// line numbers still hold.
//
// The encoding is the first of: what a byte-order mark shows, `encoding` if it
// is not empty, UTF-16 or UTF-32 by their zero bytes, what an XML declaration
// names, and UTF-8. A code page is never guessed.
absl::StatusOr<std::string> Decode(absl::string_view bytes,
                                   const std::string& encoding);

}  // namespace pontoon::formats
