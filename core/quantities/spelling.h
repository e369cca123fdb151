// Small questions about text that every reader asks.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <string>

#include "absl/strings/string_view.h"

namespace pontoon {

// Without the blanks at either end, no-break and zero-width spaces included.
absl::string_view Trim(absl::string_view text);

// The bytes that the blank at the start of `text` takes, or 0 if there is none.
size_t BlankLength(absl::string_view text);

// Text copied from a web page has no-break spaces, which look like plain ones.
std::string WithPlainSpaces(absl::string_view text);

// Whether they differ only in letter case, spaces, hyphens and underscores.
bool SameName(absl::string_view a, absl::string_view b);

// Whatever its letter case and padding.
bool IsOneOf(absl::string_view text,
             std::initializer_list<absl::string_view> words);

// Whether `text` is one of the ways to write that there is no value.
bool IsBlank(absl::string_view text);

// The length of the longest start of `bytes` that is well-formed UTF-8.
size_t Utf8Length(absl::string_view bytes);

// For messages: "line 3", given an offset in `text`.
std::string LineAt(absl::string_view text, size_t offset);

// Quoted, for Abseil's kind of view.
std::string Show(absl::string_view text);

}  // namespace pontoon
