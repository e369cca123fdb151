// Finds bridges by what people call them.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/topology/records.h"

namespace pontoon::cli {

class BridgeNames {
 public:
  explicit BridgeNames(const std::vector<Bridge>& bridges);

  // The id of the bridge with this id, or else of the only one with this label.
  // An unknown name is NOT_FOUND, with a suggestion; a label that several share
  // is INVALID_ARGUMENT, with their ids.
  absl::StatusOr<std::string> Find(const std::string& name) const;

  // "ID (LABEL)", or the id alone where a label adds nothing.
  std::string Show(const std::string& id) const;

 private:
  // By id.
  std::map<std::string, std::string> labels_;
};

}  // namespace pontoon::cli
