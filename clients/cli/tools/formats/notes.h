// What a reader has to tell the user, gathered so that a large file makes few
// lines, in an order that does not depend on that of its records.
#pragma once

#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace pontoon::formats {

class NoteList {
 public:
  // Shown once however often it is added.
  void Add(const std::string& line) { lines_.insert(line); }
  // Ends up as the line "`what`: 3".
  void Count(const std::string& what, size_t times = 1);
  // Ends up as the line "`what`: "this", "that"".
  void Name(const std::string& what, absl::string_view name);

  std::vector<std::string> Lines() const;

 private:
  std::set<std::string> lines_;
  std::map<std::string, size_t> counts_;
  std::map<std::string, std::set<std::string>> names_;
};

// The first few, quoted, and how many more there are.
std::string ShowSome(const std::set<std::string>& names);

}  // namespace pontoon::formats
