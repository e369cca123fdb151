// JSON for the readers. nlohmann-json parses it; what it finds is kept in one
// flat array, which is a fraction of the size of that library's tree, needs no
// recursion to free, and holds numbers as they were written.
#pragma once

#include <array>
#include <charconv>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/base/status.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {

class JsonDocument;

// A view of one value, valid while its document stays in place.
//
// Members are found whatever their letter case. One that is missing counts as
// null, and one that is given twice is an error. Errors name the member.
class Json {
 public:
  enum class Kind : uint8_t { kNull, kBool, kNumber, kString, kArray, kObject };

  Json() = default;

  Kind kind() const;
  bool null() const { return kind() == Kind::kNull; }
  // A string's content, or how a number or Boolean is spelt. Otherwise empty.
  absl::string_view text() const;
  // The same, but an array or object is an error.
  absl::StatusOr<absl::string_view> AsText() const;
  // An array's first item, or else null.
  Json front() const;
  // An array's items. Anything else has none.
  std::vector<Json> Items() const;

  bool Has(absl::string_view key) const;
  absl::StatusOr<Json> Get(absl::string_view key) const;
  absl::StatusOr<absl::string_view> Text(absl::string_view key) const;
  // Also reads 0 and 1, and words in quotes.
  absl::StatusOr<bool> Flag(absl::string_view key, bool otherwise) const;

  // These set `value` from the member's text, if it has any. A blank is no
  // number.
  absl::Status Read(absl::string_view key, std::string& value) const;
  template <typename Parse, typename T>
  absl::Status Read(absl::string_view key, Parse parse, T& value) const {
    ASSIGN_OR_RETURN(const absl::string_view text, Text(key));
    if (IsBlank(text)) return absl::OkStatus();
    const auto parsed = parse(text);
    if (parsed.ok()) value = *parsed;
    return Within(key, parsed.status());
  }

  // Appends the trimmed texts of the list under `key`.
  absl::Status ReadAll(absl::string_view key,
                       std::vector<std::string>& texts) const;

  // The items of the list under `key`, which may be absent.
  absl::StatusOr<std::vector<Json>> List(absl::string_view key) const;
  // Visits them. Errors start with "key[3]".
  absl::Status ForEachItem(absl::string_view key,
                           absl::FunctionRef<absl::Status(Json)> visit) const;
  void ForEachMember(
      absl::FunctionRef<void(absl::string_view, Json)> visit) const;

 private:
  friend class JsonDocument;
  Json(const JsonDocument* document, uint32_t index)
      : document_(document), index_(index) {}

  // The index that follows this value and all that is inside it.
  uint32_t end() const;

  const JsonDocument* document_ = nullptr;
  uint32_t index_ = 0;
};

class JsonDocument {
 public:
  // `text` is UTF-8. It may hold comments, and NaN and Infinity as Python
  // writes them, which become null and a string. Errors name the line.
  static absl::StatusOr<JsonDocument> Parse(absl::string_view text);

  Json root() const { return {this, 0}; }

 private:
  friend class Json;
  class Recorder;

  // In the order of the file. An object's members are a key, then a value.
  struct Token {
    Json::Kind kind;
    // In `texts_`, where the text starts as that of the previous token ends.
    uint32_t text_end;
    uint32_t end;
  };

  std::vector<Token> tokens_;
  std::string texts_;
};

// `text` as a JSON string, quotes included, which is safe to print.
std::string JsonString(const std::string& text);

// With as many digits as it takes to read the same number back.
template <typename T>
std::string JsonNumber(T number) {
  std::array<char, 32> digits;
  return {digits.data(),
          std::to_chars(digits.begin(), digits.end(), number).ptr};
}

}  // namespace pontoon::formats
