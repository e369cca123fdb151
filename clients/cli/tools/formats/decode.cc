#include "clients/cli/tools/formats/decode.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "core/base/status.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

constexpr size_t kNowhere = absl::string_view::npos;
constexpr absl::string_view kUtf8 = "UTF-8";

// How some files start, and what that means.
struct Signature {
  absl::string_view start;
  absl::string_view meaning;
};

// UTF-32 goes first, since its little-endian mark starts with that of UTF-16.
constexpr std::array<Signature, 5> kByteOrderMarks = {{
    {{"\xff\xfe\0\0", 4}, "UTF-32LE"},
    {{"\0\0\xfe\xff", 4}, "UTF-32BE"},
    {"\xff\xfe", "UTF-16LE"},
    {"\xfe\xff", "UTF-16BE"},
    {"\xef\xbb\xbf", kUtf8},
}};

constexpr std::array<Signature, 5> kContainers = {{
    {"\x1f\x8b", "compressed with gzip; unpack it first"},
    {"\xfd\x37zXZ", "compressed with xz; unpack it first"},
    {"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"},
    {"PK\x03\x04", "a workbook or ZIP archive; save it as CSV, or unpack it"},
    {"\xd0\xcf\x11\xe0", "an Excel workbook; save it as CSV"},
}};

absl::string_view MeaningOf(absl::string_view bytes,
                            const std::array<Signature, 5>& signatures) {
  for (const auto& [start, meaning] : signatures) {
    if (absl::StartsWith(bytes, start)) return meaning;
  }
  return {};
}

// Every format is mostly ASCII, whose wide forms have zeros in fixed places.
absl::string_view WideEncoding(absl::string_view bytes) {
  bytes = bytes.substr(0, 4096);
  std::array<size_t, 4> zeros = {};
  for (size_t i = 0; i < bytes.size(); ++i) zeros[i % 4] += bytes[i] == '\0';
  std::string pattern;
  for (const size_t count : zeros) {
    pattern += count * 8 > bytes.size() ? '0' : 'x';
  }
  if (pattern == "x000") return "UTF-32LE";
  if (pattern == "000x") return "UTF-32BE";
  if (pattern == "x0x0") return "UTF-16LE";
  if (pattern == "0x0x") return "UTF-16BE";
  return {};
}

absl::string_view DeclaredEncoding(absl::string_view bytes) {
  bytes = Trim(bytes.substr(0, 256));
  if (!absl::StartsWith(bytes, "<?xml")) return {};
  bytes = bytes.substr(0, bytes.find("?>"));
  const size_t quote = bytes.find_first_of("\"'", bytes.find("encoding"));
  if (quote == kNowhere) return {};
  bytes.remove_prefix(quote + 1);
  const absl::string_view name = bytes.substr(0, bytes.find_first_of("\"'"));
  // We just read it a byte at a time, so a claim of UTF-16 is out of date.
  return absl::StartsWithIgnoreCase(name, "utf") ? kUtf8 : name;
}

absl::string_view EncodingOf(absl::string_view bytes, absl::string_view given) {
  for (const absl::string_view name :
       {MeaningOf(bytes, kByteOrderMarks), given, WideEncoding(bytes),
        DeclaredEncoding(bytes)}) {
    if (!name.empty()) return name;
  }
  return kUtf8;
}

// In place. A text-mode copy of a CRLF file ends its lines with CR CR LF.
void UnifyLineEnds(std::string& text) {
  size_t kept = std::min(text.find('\r'), text.size());
  for (size_t i = kept; i < text.size(); ++i) {
    const bool cr = text[i] == '\r';
    if (cr && (text[i + 1] == '\n' || text.compare(i + 1, 2, "\r\n") == 0)) {
      continue;
    }
    text[kept++] = cr ? '\n' : text[i];
  }
  text.resize(kept);
}

absl::StatusOr<std::string> Convert(absl::string_view bytes,
                                    const std::string& encoding) {
  if (encoding == kUtf8) return std::string(bytes);
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return Invalid("unknown encoding ", Show(encoding),
                   "; give --encoding a name that `iconv -l` lists");
  }
  std::string text;
  char* in = const_cast<char*>(bytes.data());
  size_t in_left = bytes.size();
  int error = E2BIG;
  while (in_left > 0 && error == E2BIG) {
    std::array<char, 16384> chunk;
    char* out = chunk.data();
    size_t out_left = chunk.size();
    if (iconv(converter, &in, &in_left, &out, &out_left) == SIZE_MAX) {
      error = errno;
    }
    text.append(chunk.data(), out);
  }
  iconv_close(converter);
  if (in_left == 0) return text;
  UnifyLineEnds(text);
  return Invalid(LineAt(text, text.size()), ": the text is not valid ",
                 Show(encoding),
                 "; the file is damaged, or needs another --encoding");
}

absl::Status CheckIsText(absl::string_view text) {
  if (const size_t nul = text.find('\0'); nul != kNowhere) {
    return Invalid(LineAt(text, nul),
                   " holds a zero byte: the file is binary, not text");
  }
  const size_t valid = Utf8Length(text);
  if (valid == text.size()) return absl::OkStatus();
  return Invalid(
      LineAt(text, valid),
      absl::StrFormat(": byte 0x%02X", static_cast<uint8_t>(text[valid])),
      " is not UTF-8, and the file does not say which code page it is in; save "
      "it as UTF-8, or name the encoding, as in --encoding windows-1252");
}

// Text copied from a chat or a wiki often keeps its Markdown fence.
void BlankCodeFence(std::string& text) {
  constexpr absl::string_view kFence = "```";
  const absl::string_view body = Trim(text);
  const size_t first_end = body.find('\n');
  if (first_end == kNowhere || !absl::StartsWith(body, kFence) ||
      !absl::EndsWith(body, kFence)) {
    return;
  }
  const size_t begin = body.data() - text.data();
  text.resize(begin + body.size() - kFence.size());
  text.erase(begin, first_end);
}

// Before line ends change. An editor may have dropped the very last.
absl::Status CheckContentLength(absl::string_view reply) {
  constexpr size_t kLineEnd = 2;
  std::optional<size_t> length;
  bool in_headers = false;
  while (in_headers || absl::StartsWith(reply, "HTTP/")) {
    const size_t end = reply.find('\n');
    if (end == kNowhere) return absl::OkStatus();
    const std::string line = absl::AsciiStrToLower(Trim(reply.substr(0, end)));
    reply.remove_prefix(end + 1);
    if (!std::exchange(in_headers, !line.empty())) length.reset();
    absl::string_view value = line;
    if (size_t number = 0; absl::ConsumePrefix(&value, "content-length:") &&
                           absl::SimpleAtoi(value, &number))
      length = number;
  }
  // JSON and XML show a cut themselves, and may have been reformatted.
  const absl::string_view start = Trim(reply).substr(0, 1);
  if (length <= reply.size() + kLineEnd || start == "{" || start == "<")
    return absl::OkStatus();
  return Invalid("the file is cut short: its HTTP header promises ", *length,
                 " bytes, and ", reply.size(), " follow");
}

// olsrd's plugins and `curl -i` put these in front, one block for each reply.
absl::Status BlankHttpHeaders(std::string& text) {
  absl::string_view body = Trim(text);
  absl::string_view status_line;
  while (absl::StartsWith(body, "HTTP/")) {
    status_line = body.substr(0, body.find('\n'));
    body = Trim(body.substr(std::min(body.find("\n\n"), body.size())));
  }
  if (status_line.empty()) return absl::OkStatus();
  if (!absl::StrContains(status_line, " 200")) {
    return Invalid("the file is a failed HTTP reply: ", Show(status_line));
  }
  const char* begin = text.data();
  const size_t lines = std::count(begin, body.data(), '\n');
  text.replace(0, body.data() - begin, lines, '\n');
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::string> Decode(absl::string_view bytes,
                                   const std::string& encoding) {
  if (const auto kind = MeaningOf(bytes, kContainers); !kind.empty()) {
    return Invalid("the file is ", kind);
  }
  ASSIGN_OR_RETURN(std::string text,
                   Convert(bytes, std::string(EncodingOf(bytes, encoding))));
  size_t marks = 0;
  while (text.compare(marks, 3, "\ufeff") == 0) marks += 3;
  text.erase(0, marks);
  // The DOS end-of-file mark, and the terminator of a C string.
  while (!text.empty() && (text.back() == '\x1a' || text.back() == '\0')) {
    text.pop_back();
  }
  const absl::Status whole = CheckContentLength(text);
  UnifyLineEnds(text);
  RETURN_IF_ERROR(CheckIsText(text));
  BlankCodeFence(text);
  RETURN_IF_ERROR(BlankHttpHeaders(text));
  RETURN_IF_ERROR(whole);
  return text;
}

}  // namespace pontoon::formats
