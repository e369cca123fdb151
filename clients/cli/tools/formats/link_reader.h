// Reads links that each bring their own names, as in JSON and GraphML. For each
// role it takes the best name that the link has, and it notes every other value
// that looks like a metric.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "absl/container/node_hash_map.h"
#include "absl/status/statusor.h"
#include "clients/cli/tools/formats/json.h"
#include "clients/cli/tools/formats/link_figures.h"
#include "clients/cli/tools/formats/mesh_builder.h"

namespace pontoon::formats {

struct Member {
  // Of two that are named alike, the one that comes first here counts.
  enum class Place {
    // In NetJSON's "properties", or GraphML's <data>. Never an end by itself.
    kProperty,
    kRecord,
    // Counts only where the link gives nothing under any name.
    kDefault,
  };

  std::string name;
  std::string text;
  Place place = Place::kRecord;
  // False for a list or an object, which has no text.
  bool scalar = true;
};

// Those of the link and of its "properties". Deeper ones are named "a.b".
std::vector<Member> MembersOf(Json link);

// What a format adds to the table of names.
struct Dialect {
  std::vector<LinkField> fields;
  // Those that its reader deals with. Only --column makes a field of them.
  std::vector<std::string> reserved;
  // Whether its reader takes the record's "cost" itself.
  bool has_plain_cost = false;
  // What the note on unused members calls them.
  std::string noun = "link properties";
};

class LinkReader {
 public:
  LinkReader(MeshBuilder& builder, Dialect dialect);

  // Whether --column takes the cost from elsewhere than the format does.
  bool replaces_cost() const {
    return field_names_.IsChosen(Role::kCost) ||
           field_names_.IsChosen(Role::kEtx);
  }

  // `has_cost` is whether the format's own members gave this link a cost.
  absl::StatusOr<LinkFigures> Read(const std::vector<Member>& members,
                                   bool has_cost = false);
  // The source and the target alone, empty where there is none.
  LinkId EndsOf(const std::vector<Member>& members);

  // After the last link. Fails if none had a name that --column gave.
  absl::Status Finish();

 private:
  struct Name {
    std::vector<LinkField> meanings;
    bool reserved = false;
  };
  struct Candidate {
    const LinkField* field;
    const Member* member;
  };

  const Name& LookUp(const std::string& name);
  // The best for each role comes first.
  std::vector<Candidate> CandidatesOf(const std::vector<Member>& members);
  void NoteIfMetric(const Member& member);

  MeshBuilder& builder_;
  const FieldNames field_names_;
  const Dialect dialect_;
  absl::node_hash_map<std::string, Name> names_;
  std::set<std::string> unused_;
};

// An error unless each of `chosen` is among the file's `names`.
absl::Status CheckColumns(const std::vector<LinkField>& chosen,
                          const std::set<std::string>& names);

}  // namespace pontoon::formats
