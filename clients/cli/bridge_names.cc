#include "clients/cli/bridge_names.h"

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "clients/cli/suggest.h"
#include "core/base/status.h"
#include "core/base/text.h"

namespace pontoon::cli {
namespace {

absl::Status Ambiguous(const std::string& label, std::vector<std::string> ids) {
  constexpr size_t kMostListed = 20;
  const size_t count = ids.size();
  if (count > kMostListed) ids.resize(kMostListed);
  for (std::string& id : ids) id = Quoted(id);
  return Invalid(count, " bridges have the label ", Quoted(label),
                 "; name one by its id: ", absl::StrJoin(ids, ", "),
                 count > kMostListed ? ", ..." : "");
}

}  // namespace

BridgeNames::BridgeNames(const std::vector<Bridge>& bridges) {
  for (const Bridge& bridge : bridges) labels_[bridge.id] = bridge.label;
}

absl::StatusOr<std::string> BridgeNames::Find(const std::string& name) const {
  if (name.empty()) return Invalid("a bridge's name cannot be empty");
  if (labels_.contains(name)) return name;
  std::vector<std::string> ids;
  for (const auto& [id, label] : labels_) {
    if (label == name) ids.push_back(id);
  }
  if (ids.size() == 1) return ids.front();
  if (!ids.empty()) return Ambiguous(name, std::move(ids));

  std::vector<std::string> known;
  for (const auto& [id, label] : labels_) {
    known.push_back(id);
    // Offering both "farm" and "Farm" would help nobody.
    if (!label.empty() && !absl::EqualsIgnoreCase(label, id)) {
      known.push_back(label);
    }
  }
  return NotFound("there is no bridge ", Quoted(name), DidYouMean(name, known));
}

std::string BridgeNames::Show(const std::string& id) const {
  const auto found = labels_.find(id);
  if (found == labels_.end() || found->second.empty() ||
      absl::EqualsIgnoreCase(found->second, id)) {
    return id;
  }
  return absl::StrCat(id, " (", found->second, ")");
}

}  // namespace pontoon::cli
