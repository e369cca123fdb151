// The meshviewer.json of Freifunk maps. Each record is a whole link, with the
// batman-adv transmit quality (tq) that each of its ends measured.
#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "absl/time/time.h"
#include "clients/cli/tools/formats/coordinates.h"
#include "clients/cli/tools/formats/link_reader.h"
#include "clients/cli/tools/formats/readers.h"
#include "core/quantities/decimal.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

// A map that gathers several domains lists a node that moved in each.
struct NodeCopy {
  Bridge bridge;
  std::optional<absl::Time> last_seen;
  bool online = true;
};

std::optional<absl::Time> TimeIn(absl::string_view text) {
  for (const char* format :
       {"%Y-%m-%d%ET%H:%M:%E*S%Ez", "%Y-%m-%d%ET%H:%M:%E*S",
        "%Y-%m-%d %H:%M:%E*S", "%s"}) {
    absl::Time time;
    if (absl::ParseTime(format, text, &time, nullptr)) return time;
  }
  return std::nullopt;
}

absl::StatusOr<NodeCopy> ReadNodeCopy(Json node, NoteList& notes) {
  NodeCopy copy;
  Bridge& bridge = copy.bridge;
  RETURN_IF_ERROR(node.Read("node_id", bridge.id));
  if (bridge.id.empty()) RETURN_IF_ERROR(node.Read("id", bridge.id));
  if (bridge.id.empty()) return Invalid("node_id is missing");
  RETURN_IF_ERROR(node.Read("hostname", bridge.label));
  bridge.coordinates = CoordinatesOf(node, bridge.id, notes);
  // What a form that was left empty gives.
  if (bridge.coordinates == Coordinates()) bridge.coordinates.reset();
  if (node.Flag("is_gateway", false).value_or(false)) {
    bridge.prefixes = {"0.0.0.0/0"};
    notes.Name("gateways, taken to announce 0.0.0.0/0", bridge.id);
  }
  ASSIGN_OR_RETURN(copy.online, node.Flag("is_online", true));
  copy.last_seen = TimeIn(node.Text("lastseen").value_or(""));
  RETURN_IF_ERROR(MeshBuilder::Check(bridge));
  return copy;
}

// The newest counts. Where that is not known, one that is online does.
absl::Status AddNewest(std::vector<NodeCopy> copies, MeshBuilder& builder) {
  const bool dated = std::ranges::all_of(
      copies, [](const NodeCopy& copy) { return copy.last_seen.has_value(); });
  const auto freshness = [&](const NodeCopy& copy) {
    return std::pair(dated ? copy.last_seen : std::nullopt, copy.online);
  };
  const auto newest = freshness(std::ranges::max(copies, {}, freshness));
  for (NodeCopy& copy : copies) {
    if (freshness(copy) != newest) {
      builder.notes().Name("repeated nodes, read from the newest copy",
                           copy.bridge.id);
      continue;
    }
    if (!copy.online) builder.MarkOffline(copy.bridge.id);
    RETURN_IF_ERROR(builder.AddBridge(std::move(copy.bridge)));
  }
  return absl::OkStatus();
}

struct LinkQualities {
  std::optional<double> source;
  std::optional<double> target;

  bool any() const { return source > 0 || target > 0; }
};

absl::StatusOr<LinkQualities> QualitiesOf(Json link) {
  LinkQualities tq;
  RETURN_IF_ERROR(link.Read("source_tq", ParseFraction, tq.source));
  RETURN_IF_ERROR(link.Read("target_tq", ParseFraction, tq.target));
  return tq;
}

// `measured` is whether any link of the file has a quality.
absl::Status ReadMapLink(Json link, bool measured, LinkReader& links,
                         MeshBuilder& builder) {
  ASSIGN_OR_RETURN(LinkQualities tq, QualitiesOf(link));
  ASSIGN_OR_RETURN(LinkFigures figures, links.Read(MembersOf(link), tq.any()));
  if ((tq.source > 0) != (tq.target > 0)) {
    tq.source = tq.target = std::max(tq.source, tq.target);
    builder.notes().Count(kOneEndNote);
  }
  LinkValues out;
  LinkValues back;
  if (tq.any()) {
    out.cost = back.cost = 1 / (*tq.source * *tq.target);
    out.loss = LossOfQuality(*tq.source);
    back.loss = LossOfQuality(*tq.target);
  }
  figures.down |= (measured && !tq.any() && (tq.source || tq.target)) ||
                  builder.IsOffline(figures.id.source) ||
                  builder.IsOffline(figures.id.target);
  Listing listing = figures.Over(out, back);
  listing.undirected = true;
  return builder.AddLink(std::move(listing));
}

}  // namespace

bool IsMeshviewer(Json root) {
  const Json node = root.Get("nodes").value_or(Json()).front();
  const Json link = root.Get("links").value_or(Json()).front();
  if (root.Has("type")) return false;
  return link.Has("source_tq") || link.Has("target_tq") ||
         (node.Has("node_id") && !node.Has("id"));
}

absl::Status ReadMeshviewer(Json root, MeshBuilder& builder) {
  if (!root.Has("links")) {
    return Invalid("the meshviewer file has no links list");
  }
  std::map<std::string, std::vector<NodeCopy>> nodes;
  RETURN_IF_ERROR(builder.ForEachRecord(root, "nodes", [&](Json node) {
    ASSIGN_OR_RETURN(NodeCopy copy, ReadNodeCopy(node, builder.notes()));
    nodes[copy.bridge.id].push_back(copy);
    return absl::OkStatus();
  }));
  for (auto& [id, copies] : nodes)
    RETURN_IF_ERROR(AddNewest(std::move(copies), builder));

  // Maps of networks that do not run batman-adv IV write 0 throughout.
  ASSIGN_OR_RETURN(const Json all, root.Get("links"));
  const bool measured = std::ranges::any_of(all.Items(), [](Json link) {
    return QualitiesOf(link).value_or(LinkQualities()).any();
  });
  if (!measured && !all.front().null())
    builder.notes().Add(
        "no link has a quality, so none is read as down for it");
  LinkReader links(builder, {.fields = {{"type", Role::kNetwork}},
                             .reserved = {"source_tq", "target_tq"}});
  RETURN_IF_ERROR(builder.ForEachRecord(root, "links", [&](Json link) {
    return ReadMapLink(link, measured, links, builder);
  }));
  return links.Finish();
}

}  // namespace pontoon::formats
