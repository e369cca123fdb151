#include "clients/cli/tools/formats/json.h"

#include <algorithm>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "core/base/text.h"
#include "core/quantities/spelling.h"
#include "nlohmann/json.hpp"

namespace pontoon::formats {

// Receives the parser's events, under the names that it requires.
class JsonDocument::Recorder {
 public:
  explicit Recorder(absl::string_view source) : source_(source) {}

  bool null() { return Add(Kind::kNull, ""); }
  bool boolean(bool is) { return Add(Kind::kBool, is ? "true" : "false"); }
  bool number_integer(int64_t n) { return Add(Kind::kNumber, n); }
  bool number_unsigned(uint64_t n) { return Add(Kind::kNumber, n); }
  bool number_float(double, const std::string& spelling) {
    return Add(Kind::kNumber, spelling);
  }
  bool string(const std::string& text) { return Add(Kind::kString, text); }
  bool key(const std::string& text) { return Add(Kind::kString, text); }
  static bool binary(const nlohmann::json::binary_t&) { return false; }
  bool start_object(size_t) { return Open(Kind::kObject); }
  bool start_array(size_t) { return Open(Kind::kArray); }
  bool end_object() { return Close(); }
  bool end_array() { return Close(); }

  bool parse_error(size_t read, const std::string&,
                   const std::exception& error) {
    const std::string line = LineAt(source_, read - 1);
    if (read > source_.size()) {
      error_ = Invalid(line, ": the JSON ends early: the file is cut short, ",
                       "or lacks a closing bracket or quote");
    } else {
      error_ = Invalid(line, ": invalid JSON near ", Show(Around(read - 1)),
                       ": ", Reason(error.what()));
    }
    return false;
  }

  absl::StatusOr<JsonDocument> Finish() && {
    if (!error_.ok()) return error_;
    return std::move(document_);
  }

 private:
  using Kind = Json::Kind;
  static constexpr size_t kMostDepth = 100;

  // Whole characters on either side. In a file that is all one line, this is
  // what finds the place.
  absl::string_view Around(size_t offset) const {
    size_t begin = offset - std::min<size_t>(offset, 40);
    while (begin > 0 && (source_[begin] & 0xc0) == 0x80) --begin;
    const size_t line = source_.substr(0, offset).rfind('\n') + 1;
    begin = std::max(begin, line);
    const size_t end = std::min(offset + 20, source_.find('\n', offset));
    const absl::string_view excerpt = source_.substr(begin, end - begin);
    return Trim(excerpt.substr(0, Utf8Length(excerpt)));
  }

  // The library's message, less its error code and its copy of the input.
  static std::string Reason(std::string_view message) {
    const size_t dash = message.find(" - ");
    if (dash == std::string_view::npos) return "the number is too large";
    message.remove_prefix(dash + 3);
    return Printable(message.substr(0, message.find("; last read")));
  }

  bool Add(Kind kind, const absl::AlphaNum& text) {
    document_.texts_.append(text.data(), text.size());
    document_.tokens_.push_back(
        {kind, static_cast<uint32_t>(document_.texts_.size()),
         static_cast<uint32_t>(document_.tokens_.size() + 1)});
    return true;
  }

  bool Open(Kind kind) {
    if (open_.size() == kMostDepth) {
      error_ = Invalid("the JSON is nested over ", kMostDepth, " levels deep");
      return false;
    }
    open_.push_back(document_.tokens_.size());
    return Add(kind, "");
  }

  bool Close() {
    document_.tokens_[open_.back()].end = document_.tokens_.size();
    open_.pop_back();
    return true;
  }

  absl::string_view source_;
  JsonDocument document_;
  std::vector<size_t> open_;
  absl::Status error_;
};

namespace {

// The length of the string or comment that starts `text`, or else 1.
size_t OpaqueLength(absl::string_view text) {
  const auto past = [&](absl::string_view end) {
    return std::min(text.find(end, 2), text.size() - end.size()) + end.size();
  };
  if (absl::StartsWith(text, "//")) return past("\n");
  if (absl::StartsWith(text, "/*")) return past("*/");
  if (text[0] != '"') return 1;
  size_t i = 1;
  while (i < text.size() && text[i] != '"') i += text[i] == '\\' ? 2 : 1;
  return std::min(i + 1, text.size());
}

std::string WithoutPythonNumbers(absl::string_view text) {
  std::string json;
  while (!text.empty()) {
    if (absl::ConsumePrefix(&text, "NaN")) {
      json += "null";
    } else if (absl::ConsumePrefix(&text, "Infinity")) {
      json += R"("Infinity")";
    } else if (absl::ConsumePrefix(&text, "-Infinity")) {
      json += R"("-Infinity")";
    } else {
      const size_t length = OpaqueLength(text);
      json.append(text.data(), length);
      text.remove_prefix(length);
    }
  }
  return json;
}

}  // namespace

absl::StatusOr<JsonDocument> JsonDocument::Parse(absl::string_view text) {
  std::string respelt;
  if (absl::StrContains(text, "NaN") || absl::StrContains(text, "Infinity"))
    text = respelt = WithoutPythonNumbers(text);
  Recorder recorder(text);
  nlohmann::json::sax_parse(text.begin(), text.end(), &recorder,
                            nlohmann::json::input_format_t::json,
                            /*strict=*/true, /*ignore_comments=*/true);
  return std::move(recorder).Finish();
}

Json::Kind Json::kind() const {
  return document_ == nullptr ? Kind::kNull : document_->tokens_[index_].kind;
}

uint32_t Json::end() const { return document_->tokens_[index_].end; }

absl::string_view Json::text() const {
  if (null()) return {};
  const auto& tokens = document_->tokens_;
  const uint32_t begin = index_ == 0 ? 0 : tokens[index_ - 1].text_end;
  return {document_->texts_.data() + begin, tokens[index_].text_end - begin};
}

absl::StatusOr<absl::string_view> Json::AsText() const {
  if (kind() == Kind::kArray) return Invalid("expected one value, not a list");
  if (kind() == Kind::kObject) {
    return Invalid("expected a value, not an object");
  }
  return text();
}

Json Json::front() const {
  if (kind() != Kind::kArray || end() == index_ + 1) return {};
  return {document_, index_ + 1};
}

bool Json::Has(absl::string_view key) const {
  const absl::StatusOr<Json> member = Get(key);
  return !member.ok() || !member->null();
}

absl::StatusOr<Json> Json::Get(absl::string_view key) const {
  Json found;
  if (kind() != Kind::kObject) return found;
  for (uint32_t i = index_ + 1; i < end(); i = Json(document_, i + 1).end()) {
    if (!SameName(Json(document_, i).text(), key)) continue;
    if (found.document_ != nullptr) return Invalid(key, " is given twice");
    found = {document_, i + 1};
  }
  return found;
}

absl::StatusOr<absl::string_view> Json::Text(absl::string_view key) const {
  ASSIGN_OR_RETURN(const Json member, Get(key));
  absl::StatusOr<absl::string_view> text = member.AsText();
  if (!text.ok()) return Within(key, text.status());
  return text;
}

absl::Status Json::Read(absl::string_view key, std::string& value) const {
  ASSIGN_OR_RETURN(const absl::string_view text, Text(key));
  value.assign(text.data(), text.size());
  return absl::OkStatus();
}

absl::StatusOr<bool> Json::Flag(absl::string_view key, bool otherwise) const {
  ASSIGN_OR_RETURN(const absl::string_view text, Text(key));
  bool flag = otherwise;
  if (text.empty() || absl::SimpleAtob(Trim(text), &flag)) return flag;
  return Invalid(key, ": ", Show(text), " is neither true nor false");
}

std::vector<Json> Json::Items() const {
  std::vector<Json> items;
  if (kind() != Kind::kArray) return items;
  for (uint32_t i = index_ + 1; i < end(); i = items.back().end())
    items.push_back({document_, i});
  return items;
}

absl::StatusOr<std::vector<Json>> Json::List(absl::string_view key) const {
  ASSIGN_OR_RETURN(const Json list, Get(key));
  if (list.null() || list.kind() == Kind::kArray) return list.Items();
  return Invalid(key, " must be a list");
}

absl::Status Json::ReadAll(absl::string_view key,
                           std::vector<std::string>& texts) const {
  return ForEachItem(key, [&](Json item) {
    ASSIGN_OR_RETURN(const absl::string_view text, item.AsText());
    texts.emplace_back(Trim(text));
    return absl::OkStatus();
  });
}

absl::Status Json::ForEachItem(
    absl::string_view key, absl::FunctionRef<absl::Status(Json)> visit) const {
  ASSIGN_OR_RETURN(const std::vector<Json> items, List(key));
  for (size_t i = 0; i < items.size(); ++i) {
    if (const absl::Status status = visit(items[i]); !status.ok())
      return Within(absl::StrCat(key, "[", i, "]"), status);
  }
  return absl::OkStatus();
}

void Json::ForEachMember(
    absl::FunctionRef<void(absl::string_view, Json)> visit) const {
  if (kind() != Kind::kObject) return;
  for (uint32_t i = index_ + 1; i < end(); i = Json(document_, i + 1).end())
    visit(Json(document_, i).text(), {document_, i + 1});
}

std::string JsonString(const std::string& text) {
  return nlohmann::json(text).dump(-1, ' ',
                                   /*ensure_ascii=*/Printable(text) != text,
                                   nlohmann::json::error_handler_t::replace);
}

}  // namespace pontoon::formats
