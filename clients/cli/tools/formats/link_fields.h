// The one table of names for a link's values, be they a CSV file's columns,
// JSON members or GraphML's keys. A name may carry a unit, as "delay_ms" does.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace pontoon::formats {

enum class Role {
  kSource,
  kTarget,
  kNetwork,
  kStatus,
  kBandwidth,
  kDelay,
  kCost,
  kLoss,
  kEtx
};

// Of two names for one role, the one that comes first here counts.
enum class Naming {
  // By --column.
  kChosen,
  // A format's own word, such as "lastHopIP".
  kFormat,
  kPlain,
  kSynonym,
  // A synonym that may also mean something else, as "capacity" may.
  kLoose,
};

struct LinkField {
  std::string name;
  Role role;
  // Empty if the name gives none.
  std::string unit;
  Naming naming = Naming::kFormat;

  bool is_end() const { return role <= Role::kTarget; }
  bool is_metric() const { return role >= Role::kBandwidth; }
};

std::optional<LinkField> RecogniseField(absl::string_view name);

// From --column's FIELD=NAME. Either side may give the unit.
absl::StatusOr<LinkField> ParseColumn(const std::string& assignment);

// The names of one file: the table, under the format's and the user's own.
class FieldNames {
 public:
  FieldNames(const std::vector<LinkField>& chosen, std::vector<LinkField> own);

  // Once a role is chosen, no other name has it.
  std::vector<LinkField> MeaningsOf(absl::string_view name) const;
  bool IsChosen(Role role) const;
  const std::vector<LinkField>& chosen() const { return chosen_; }

 private:
  // One for each role at most.
  std::vector<LinkField> chosen_;
  std::vector<LinkField> own_;
};

// Ends a note on names that went unused.
inline constexpr absl::string_view kColumnAdvice =
    "; to read one, give --column FIELD=NAME, where FIELD is cost, bandwidth, "
    "delay or loss";

}  // namespace pontoon::formats
