// How a command declares its arguments. Only command_line.cc knows the parser
// behind this, whose header is slow to compile.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "core/base/status.h"

namespace pontoon::cli {

// Takes one word of the command line. An error becomes a usage error, after
// the name of the option.
using Reader = std::function<absl::Status(const std::string&)>;

enum class Occurs { kOnce, kAtMostOnce, kAnyNumber };

class Syntax {
 public:
  virtual ~Syntax() = default;

  // A positional argument, such as "FROM".
  virtual void Argument(const std::string& name, const std::string& help,
                        Reader read, Occurs occurs = Occurs::kOnce) = 0;
  // `usage` is the names and then the kind of value: "-o,--output FILE".
  virtual void Option(const std::string& usage, const std::string& help,
                      Reader read, Occurs occurs = Occurs::kAtMostOnce) = 0;
  virtual void Flag(const std::string& names, const std::string& help,
                    bool& set) = 0;
};

std::vector<std::string> SplitAtCommas(const std::string& list);

// Text that the API can carry, which is UTF-8.
absl::StatusOr<std::string> ParseText(const std::string& word);
// Any bytes but none.
absl::StatusOr<std::string> ParsePath(const std::string& word);

// As ParseBandwidth, with a note if it looks as though the unit was forgotten.
absl::StatusOr<uint64_t> ParseRate(const std::string& word);

// Readers that store the word in a field, which must outlive them. `parse`
// returns a StatusOr, as those in core/quantities/quantities.h do.
template <typename Field, typename Parse>
Reader Into(Field& field, Parse parse) {
  return [&field,
          parse = std::move(parse)](const std::string& word) -> absl::Status {
    ASSIGN_OR_RETURN(field, parse(word));
    return absl::OkStatus();
  };
}

template <typename Field>
Reader Into(Field& field) {
  return Into(field, ParseText);
}

Reader Into(std::vector<std::string>& words);

// Appends each part of a list such as "a,b".
template <typename Value, typename Parse>
Reader EachOf(std::vector<Value>& values, Parse parse) {
  return [&values,
          parse = std::move(parse)](const std::string& list) -> absl::Status {
    for (const std::string& word : SplitAtCommas(list)) {
      ASSIGN_OR_RETURN(values.emplace_back(), parse(word));
    }
    return absl::OkStatus();
  };
}

// A parser of whole numbers, both bounds included.
struct WholeNumber {
  absl::StatusOr<uint64_t> operator()(const std::string& word) const;

  uint64_t least = 0;
  uint64_t most = std::numeric_limits<uint64_t>::max();
};

absl::Status NotOneOf(const std::string& word,
                      const std::vector<std::string>& names);

// A parser of names, in either case. The first name of a value is the one
// shown.
template <typename Value>
struct Choices {
  absl::StatusOr<Value> operator()(const std::string& word) const {
    std::vector<std::string> names;
    for (const auto& [name, value] : all) {
      if (absl::EqualsIgnoreCase(name, word)) return value;
      if (name == NameOf(value) && std::ranges::count(names, name) == 0)
        names.push_back(name);
    }
    return NotOneOf(word, names);
  }

  std::string NameOf(Value wanted) const {
    for (const auto& [name, value] : all) {
      if (value == wanted) return name;
    }
    return "unknown";
  }

  std::vector<std::pair<std::string, Value>> all;
};

}  // namespace pontoon::cli
