#include "core/quantities/spelling.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "core/base/text.h"

namespace pontoon {
namespace {

constexpr std::array<absl::string_view, 6> kWideBlanks = {
    "\u00a0", "\u2009", "\u200b", "\u202f", "\u3000", "\ufeff"};

bool IsAscii(char c) { return static_cast<unsigned char>(c) < 0x80; }

size_t LastBlankLength(absl::string_view text) {
  if (text.empty()) return 0;
  if (IsAscii(text.back())) return absl::ascii_isspace(text.back()) ? 1 : 0;
  for (const absl::string_view blank : kWideBlanks) {
    if (absl::EndsWith(text, blank)) return blank.size();
  }
  return 0;
}

}  // namespace

size_t BlankLength(absl::string_view text) {
  if (text.empty()) return 0;
  if (IsAscii(text[0])) return absl::ascii_isspace(text[0]) ? 1 : 0;
  for (const absl::string_view blank : kWideBlanks) {
    if (absl::StartsWith(text, blank)) return blank.size();
  }
  return 0;
}

absl::string_view Trim(absl::string_view text) {
  while (const size_t length = BlankLength(text)) text.remove_prefix(length);
  while (const size_t last = LastBlankLength(text)) text.remove_suffix(last);
  return text;
}

std::string WithPlainSpaces(absl::string_view text) {
  if (std::ranges::all_of(text, IsAscii)) return std::string(text);
  return absl::StrReplaceAll(text, {{"\u00a0", " "}, {"\u202f", " "}});
}

bool SameName(absl::string_view a, absl::string_view b) {
  const auto is_gap = [](char c) { return c == ' ' || c == '-' || c == '_'; };
  while (true) {
    while (!a.empty() && is_gap(a[0])) a.remove_prefix(1);
    while (!b.empty() && is_gap(b[0])) b.remove_prefix(1);
    if (a.empty() || b.empty()) return a.empty() && b.empty();
    if (absl::ascii_tolower(a[0]) != absl::ascii_tolower(b[0])) return false;
    a.remove_prefix(1);
    b.remove_prefix(1);
  }
}

bool IsOneOf(absl::string_view text,
             std::initializer_list<absl::string_view> words) {
  text = Trim(text);
  return std::ranges::any_of(words, [&](absl::string_view word) {
    return absl::EqualsIgnoreCase(text, word);
  });
}

bool IsBlank(absl::string_view text) {
  return IsOneOf(text, {"", "-", "\u2013", "\u2014", "n/a", "na", "#n/a",
                        "null", "none", "nan", "-nan"});
}

size_t Utf8Length(absl::string_view bytes) {
  size_t valid = 0;
  while (valid < bytes.size()) {
    const size_t length =
        FirstCharacter({bytes.data() + valid, bytes.size() - valid}).length;
    if (length == 0) break;
    valid += length;
  }
  return valid;
}

std::string LineAt(absl::string_view text, size_t offset) {
  text = text.substr(0, offset);
  return absl::StrCat("line ", 1 + std::count(text.begin(), text.end(), '\n'));
}

std::string Show(absl::string_view text) {
  return Quoted({text.data(), text.size()});
}

}  // namespace pontoon
