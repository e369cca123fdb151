#include "clients/cli/tools/formats/node_list.h"

#include <optional>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_join.h"
#include "core/quantities/decimal.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

// NetworkX writes a tuple, such as a grid's (0, 1), as a list.
std::string IdText(Json id) {
  if (id.kind() != Json::Kind::kArray) return std::string(id.text());
  std::vector<std::string> parts;
  for (const Json part : id.Items()) parts.push_back(IdText(part));
  return absl::StrCat("(", absl::StrJoin(parts, ", "), ")");
}

std::string MemberId(Json node, absl::string_view key) {
  return IdText(node.Get(key).value_or(Json()));
}

std::optional<size_t> PositionIn(const std::string& end) {
  const absl::StatusOr<uint64_t> number = ParseWhole(end, UINT32_MAX);
  return number.ok() ? std::optional(*number) : std::nullopt;
}

}  // namespace

absl::string_view NodeList::LinksKey(Json graph) {
  return graph.Has("edges") && !graph.Has("links") ? "edges" : "links";
}

std::vector<Member> NodeList::MembersOf(Json link) {
  std::vector<Member> members = formats::MembersOf(link);
  for (const absl::string_view key : {"source", "target"}) {
    const Json end = link.Get(key).value_or(Json());
    if (end.AsText().ok()) continue;
    // A running d3 simulation puts the nodes themselves there.
    std::string id = IdText(end);
    for (const absl::string_view name : {"id", "index", "name"}) {
      if (id.empty()) id = MemberId(end, name);
    }
    std::erase_if(members, [&](const Member& each) {
      return SameName(each.name.substr(0, each.name.find('.')), key);
    });
    members.push_back({std::string(key), id});
  }
  return members;
}

absl::Status NodeList::ReadIds(Json graph) {
  ASSIGN_OR_RETURN(const Json nodes, graph.Get("nodes"));
  std::vector<std::string> names;
  for (const Json node : nodes.Items()) {
    ids_.push_back(MemberId(node, "id"));
    names.push_back(MemberId(node, "name"));
    has_ids_ |= !ids_.back().empty();
  }
  if (has_ids_) return absl::OkStatus();
  // Two nodes of one name are still two nodes.
  const absl::flat_hash_set<std::string> distinct(names.begin(), names.end());
  const bool named = distinct.size() == names.size() && !distinct.contains("");
  for (size_t i = 0; i < ids_.size(); ++i)
    ids_[i] = named ? names[i] : absl::StrCat(i);
  return absl::OkStatus();
}

absl::StatusOr<NodeList> NodeList::Survey(Json graph, LinkReader& links,
                                          NoteList& notes) {
  NodeList list;
  RETURN_IF_ERROR(list.ReadIds(graph));
  const std::vector<std::string>& ids = list.ids_;
  const absl::flat_hash_set<absl::string_view> listed(ids.begin(), ids.end());
  size_t as_ids = 0;
  size_t as_positions = 0;
  size_t other_names = 0;
  bool readings_differ = false;
  ASSIGN_OR_RETURN(const Json all, graph.Get(LinksKey(graph)));
  for (const Json link : all.Items()) {
    const LinkId id = links.EndsOf(MembersOf(link));
    for (const std::string& end : {id.source, id.target}) {
      if (end.empty()) continue;
      const std::optional<size_t> position = PositionIn(end);
      const bool in_range = position && *position < ids.size();
      as_ids += listed.contains(end);
      as_positions += in_range;
      other_names += !listed.contains(end) && !Decimal::Parse(end);
      readings_differ |= in_range && ids[*position] != end;
    }
  }
  if (!readings_differ || as_positions < as_ids + other_names) return list;
  // Only the versions of NetworkX that wrote positions wrote this as a list.
  const bool old_writer =
      graph.Get("graph").value_or(Json()).kind() == Json::Kind::kArray;
  list.by_position_ = as_positions > as_ids || old_writer || !list.has_ids_;
  if (as_ids > 0) {
    notes.Add(absl::StrCat(
        "link ends could be node ids or positions in the list of nodes, and ",
        "are read as ", list.by_position_ ? "positions" : "ids"));
  }
  return list;
}

absl::Status NodeList::Resolve(LinkId& link) const {
  if (!by_position_) return absl::OkStatus();
  for (std::string* end : {&link.source, &link.target}) {
    const char* field = end == &link.source ? "source" : "target";
    if (end->empty()) return Invalid(field, " is missing");
    const size_t position = PositionIn(*end).value_or(ids_.size());
    if (position >= ids_.size()) {
      return Invalid(field, " is position ", Show(*end), ", but the ",
                     ids_.size(), " nodes count from 0");
    }
    *end = ids_[position];
  }
  return absl::OkStatus();
}

}  // namespace pontoon::formats
