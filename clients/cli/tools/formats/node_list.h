// The nodes of node-link JSON, whose links name them by id or by position in
// the list. NetworkX wrote positions before its version 2, and d3 takes both.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/cli/tools/formats/json.h"
#include "clients/cli/tools/formats/link_reader.h"

namespace pontoon::formats {

class NodeList {
 public:
  // Works out from all the links of `graph` what their ends stand for.
  static absl::StatusOr<NodeList> Survey(Json graph, LinkReader& links,
                                         NoteList& notes);

  // "links", or "edges" as NetworkX calls them since its version 3.6.
  static absl::string_view LinksKey(Json graph);
  // As formats::MembersOf, but an end may also be a whole node, or a tuple.
  static std::vector<Member> MembersOf(Json link);

  // The node's "id", or else its "name", or else its position.
  const std::string& IdAt(size_t position) const { return ids_[position]; }
  // Turns ends that are positions into ids.
  absl::Status Resolve(LinkId& link) const;

 private:
  absl::Status ReadIds(Json graph);

  std::vector<std::string> ids_;
  bool has_ids_ = false;
  bool by_position_ = false;
};

}  // namespace pontoon::formats
