#include "server/daemon/settings_file.h"

#include <algorithm>
#include <iterator>
#include <optional>
#include <sstream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/base/text.h"
#include "core/quantities/spelling.h"
#include "toml++/toml.h"

namespace pontoon::server {
namespace {

void AddTexts(const toml::node& value, std::vector<std::string>& texts) {
  if (const toml::array* list = value.as_array()) {
    for (const toml::node& each : *list) AddTexts(each, texts);
  } else if (value.is_string()) {
    texts.push_back(value.value_or(std::string()));
  } else if (value.is_integer()) {
    texts.push_back(std::to_string(value.value_or(int64_t{0})));
  } else {
    std::ostringstream text;
    value.visit([&](const auto& typed) { text << typed; });
    texts.push_back(text.str());
  }
}

std::optional<std::vector<CLI::ConfigItem>> ParseToml(const std::string& text) {
  try {
    std::vector<CLI::ConfigItem> items;
    for (const toml::table table = toml::parse(text);
         const auto& [key, value] : table) {
      items.push_back({.name = std::string(key.str())});
      AddTexts(value, items.back().inputs);
    }
    return items;
  } catch (const toml::parse_error&) {
    return std::nullopt;
  }
}

// The first that starts with the name, or with a table or a dotted key of it.
int LineOf(const std::string& text, const std::string& name) {
  int number = 0;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    ++number;
    const std::vector<absl::string_view> words =
        absl::StrSplit(line, absl::ByAnyChar(" \t=[].\"'"), absl::SkipEmpty());
    if (!words.empty() && words.front() == name) return number;
  }
  return 1;
}

}  // namespace

std::vector<CLI::ConfigItem> SettingsFile::from_config(
    std::istream& file) const {
  std::string text(std::istreambuf_iterator<char>(file), {});
  if (text.find('\0') != std::string::npos)
    throw CLI::ConfigError(Place(1) +
                           "the file looks like UTF-16; save it as UTF-8");
  text = absl::StrReplaceAll(absl::StripPrefix(text, "\xEF\xBB\xBF"),
                             {{"\r\n", "\n"}, {"\r", "\n"}});
  std::optional<std::vector<CLI::ConfigItem>> strict = ParseToml(text);
  if (!strict) strict = ParseToml(text = WithPlainSpaces(text));
  std::vector<CLI::ConfigItem> items;
  if (strict) {
    items = *std::move(strict);
  } else {
    // Files in use leave the quotes off addresses and times, which CLI11
    // allows.
    std::istringstream lenient(text);
    items = CLI::ConfigTOML::from_config(lenient);
  }
  for (const CLI::ConfigItem& item : items) {
    const std::string& name =
        item.parents.empty() ? item.name : item.parents.front();
    const CLI::Option* option = app_.get_option_no_throw("--" + name);
    if (option != nullptr && item.parents.empty()) {
      if (option->empty()) lines_["--" + name] = LineOf(text, name);
      continue;
    }
    const std::string respelt =
        absl::StrReplaceAll(absl::AsciiStrToLower(name), {{"_", "-"}});
    const bool close =
        respelt != name && app_.get_option_no_throw("--" + respelt) != nullptr;
    throw CLI::ConfigError(absl::StrCat(
        Place(LineOf(text, name)), "there is no setting ", Quoted(name),
        close ? "; did you mean " + Quoted(respelt) + "?" : ""));
  }
  return items;
}

// CLI11's errors name their flags only in their text.
std::string SettingsFile::Explain(const CLI::ParseError& error) const {
  const std::string text = error.what();
  for (const absl::string_view word :
       absl::StrSplit(text, absl::ByAnyChar(" :"))) {
    if (const auto line = lines_.find(std::string(word)); line != lines_.end())
      return Place(line->second) + Printable(text);
  }
  return Printable(text);
}

std::string SettingsFile::Place(int line) const {
  return absl::StrCat(app_.get_config_ptr()->results().back(), ": line ", line,
                      ": ");
}

}  // namespace pontoon::server
