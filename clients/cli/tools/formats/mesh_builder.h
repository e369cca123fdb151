// Collects what a reader finds, and applies the rules that all formats share:
// unlisted ends become bridges, self loops are skipped, repeated links become
// parallel ones, and the order of records does not matter.
#pragma once

#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "clients/cli/tools/formats/aliases.h"
#include "clients/cli/tools/formats/graph_choice.h"
#include "clients/cli/tools/formats/json.h"
#include "clients/cli/tools/formats/listings.h"
#include "clients/cli/tools/formats/mesh_file.h"
#include "clients/cli/tools/formats/notes.h"
#include "core/base/prefix.h"

namespace pontoon::formats {

class MeshBuilder {
 public:
  explicit MeshBuilder(const ReadOptions& options) : options_(options) {}

  const ReadOptions& options() const { return options_; }
  NoteList& notes() { return notes_; }

  // These validate at once, so that the caller can add the record's place to
  // an error. A bridge that is added twice is merged. Links and prefixes may
  // name a bridge by any of its `addresses`.
  static absl::Status Check(const Bridge& bridge);
  absl::Status AddBridge(Bridge bridge,
                         const std::vector<std::string>& addresses = {});
  absl::Status AddAddresses(const std::string& bridge,
                            const std::vector<std::string>& addresses);
  absl::Status AddPrefix(const std::string& bridge, const Prefix& prefix);
  absl::Status AddLink(Listing listing);

  // Takes what became of one record, and returns an error unless it was read or
  // --skip-bad passes over it. `place` is called only for an error.
  absl::Status EndRecord(const absl::Status& read,
                         absl::FunctionRef<std::string()> place);
  // Does that for each object of the list under `key`. Calls may nest.
  absl::Status ForEachRecord(Json parent, absl::string_view key,
                             absl::FunctionRef<absl::Status(Json)> read);
  // Of the record that is being read, in its list.
  size_t position() const { return path_.back().second; }

  // As the function of this name, by --graph.
  absl::StatusOr<std::vector<size_t>> ChooseGraphs(
      const std::vector<GraphSummary>& graphs);

  void MarkOffline(const std::string& bridge) { offline_.insert(bridge); }
  bool IsOffline(const std::string& id) const { return offline_.contains(id); }
  // For a table whose last row has no line end.
  void MarkUnterminated(Ending ending, const std::string& line);

  absl::StatusOr<MeshFile> Finish(std::string format) &&;

 private:
  absl::Status CountRecord();
  void ResolveNames();
  absl::StatusOr<std::vector<Bridge>> TakeBridges();
  void NoteDefaults(const Records& records);

  const ReadOptions& options_;
  std::map<std::string, std::vector<Bridge>> bridges_;
  std::map<std::string, std::set<Prefix>> prefixes_;
  std::vector<Listing> listings_;
  Aliases aliases_;
  std::set<std::string> offline_;
  size_t record_count_ = 0;
  std::vector<std::pair<absl::string_view, size_t>> path_;
  std::vector<std::string> skipped_;
  size_t skipped_count_ = 0;
  bool chose_graphs_ = false;
  Ending ending_ = Ending::kWhole;
  NoteList notes_;
};

// An error after which the rest of the file cannot be trusted, so that
// --skip-bad does not apply.
template <typename... Parts>
absl::Status Fatal(const Parts&... parts) {
  return absl::DataLossError(absl::StrCat(parts...));
}

}  // namespace pontoon::formats
