#include "clients/cli/tools/formats/notes.h"

#include "absl/strings/str_cat.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {

void NoteList::Count(const std::string& what, size_t times) {
  if (times > 0) counts_[what] += times;
}

void NoteList::Name(const std::string& what, absl::string_view name) {
  names_[what].emplace(name);
}

std::vector<std::string> NoteList::Lines() const {
  std::vector<std::string> lines(lines_.begin(), lines_.end());
  for (const auto& [what, count] : counts_) {
    lines.push_back(absl::StrCat(what, ": ", count));
  }
  for (const auto& [what, names] : names_) {
    lines.push_back(absl::StrCat(what, ": ", ShowSome(names)));
  }
  return lines;
}

std::string ShowSome(const std::set<std::string>& names) {
  constexpr size_t kMostNames = 40;
  constexpr size_t kMostBytes = 1000;
  std::string text;
  size_t shown = 0;
  for (const std::string& name : names) {
    if (shown == kMostNames || text.size() > kMostBytes)
      return absl::StrCat(text, ", and ", names.size() - shown, " more");
    absl::StrAppend(&text, shown++ > 0 ? ", " : "", Show(name));
  }
  return text;
}

}  // namespace pontoon::formats
