// Collects what a reader finds, and applies the rules that all formats share:
// unlisted ends become bridges, self loops are skipped, repeated links become
// parallel ones, and the order of records does not matter.
#pragma once

#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "clients/cli/tools/formats/listings.h"
#include "clients/cli/tools/formats/mesh_file.h"
#include "core/base/prefix.h"

namespace pontoon::formats {

class MeshBuilder {
 public:
  // These validate at once, so that the caller can add the record's place to
  // an error. A bridge that is added twice is merged.
  absl::Status AddBridge(Bridge bridge);
  absl::Status AddPrefix(const std::string& bridge, const Prefix& prefix);
  absl::Status AddLink(Listing listing);

  void MarkOffline(const std::string& bridge) { offline_.insert(bridge); }
  bool IsOffline(const std::string& id) const { return offline_.contains(id); }

  // A line for the user, shown once however often it is noted.
  void Note(const std::string& line) { notes_.insert(line); }
  // Ends up as the line "`what`: 3".
  void Count(const std::string& what, size_t times = 1);
  // Ends up as the line "`what`: "this", "that"".
  void Name(const std::string& what, absl::string_view name);

  absl::StatusOr<MeshFile> Finish(std::string format) &&;

 private:
  absl::Status CountRecord();
  absl::StatusOr<std::vector<Bridge>> TakeBridges();
  void NoteLookalikes(const std::vector<Bridge>& bridges);
  void NoteDefaults(const Records& records);
  std::vector<std::string> Notes() const;

  std::map<std::string, std::vector<Bridge>> bridges_;
  std::map<std::string, std::set<Prefix>> prefixes_;
  std::vector<Listing> listings_;
  std::set<std::string> offline_;
  size_t record_count_ = 0;
  std::set<std::string> notes_;
  std::map<std::string, size_t> counts_;
  std::map<std::string, std::set<std::string>> names_;
};

// How a link that a file says is down is kept. Daemons give such links a huge
// cost, which is dropped if no link may have it.
void MarkDown(LinkValues& values);

// The loss of a direction that delivers this share of its packets. It is never
// all, since each format has its own way to say that a link is down.
double LossOfQuality(double quality);
// The loss of each direction, where only their ETX together is known.
double LossOfEtx(double etx);

}  // namespace pontoon::formats
