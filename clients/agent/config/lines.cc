#include "clients/agent/config/lines.h"

#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/base/status.h"

namespace pontoon::agent {
namespace {

// A comment starts at a # that begins a word and is outside quotes.
absl::string_view WithoutComment(absl::string_view line) {
  bool quoted = false;
  for (size_t i = 0; i < line.size(); ++i) {
    if (line[i] == '"') quoted = !quoted;
    if (line[i] == '#' && !quoted &&
        (i == 0 || absl::ascii_isspace(line[i - 1]))) {
      return line.substr(0, i);
    }
  }
  return line;
}

}  // namespace

absl::Status ForEachLine(
    std::string_view text,
    const std::function<absl::Status(absl::string_view)>& read) {
  if (text.find('\0') != std::string_view::npos)
    return Invalid("this is not plain text; save it as UTF-8");
  const std::string lines = absl::StrReplaceAll(
      absl::StripPrefix({text.data(), text.size()}, "\xef\xbb\xbf"),
      {{"\r\n", "\n"}, {"\r", "\n"}});
  int number = 0;
  for (absl::string_view line : absl::StrSplit(lines, '\n')) {
    ++number;
    line = absl::StripAsciiWhitespace(WithoutComment(line));
    if (line.empty()) continue;
    RETURN_IF_ERROR(Within(absl::StrCat("line ", number), read(line)));
  }
  return absl::OkStatus();
}

}  // namespace pontoon::agent
