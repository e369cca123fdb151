// The meshviewer.json of Freifunk maps. Each record is a whole link, with the
// batman-adv transmit quality (tq) that each of its ends measured.
#include <algorithm>
#include <optional>
#include <utility>

#include "clients/cli/tools/formats/readers.h"
#include "core/quantities/decimal.h"

namespace pontoon::formats {
namespace {

absl::Status ReadNode(Json node, MeshBuilder& builder) {
  Bridge bridge;
  RETURN_IF_ERROR(node.Read("node_id", bridge.id));
  if (bridge.id.empty()) RETURN_IF_ERROR(node.Read("id", bridge.id));
  if (bridge.id.empty()) return Invalid("node_id is missing");
  RETURN_IF_ERROR(node.Read("hostname", bridge.label));
  ASSIGN_OR_RETURN(const bool online, node.Flag("is_online", true));
  if (!online) builder.MarkOffline(bridge.id);
  return builder.AddBridge(std::move(bridge));
}

absl::Status ReadLink(Json link, MeshBuilder& builder) {
  Listing listing{.undirected = true};
  RETURN_IF_ERROR(link.Read("source", listing.id.source));
  RETURN_IF_ERROR(link.Read("target", listing.id.target));
  RETURN_IF_ERROR(link.Read("type", listing.id.network));
  std::optional<double> source_tq;
  std::optional<double> target_tq;
  RETURN_IF_ERROR(link.Read("source_tq", ParseFraction, source_tq));
  RETURN_IF_ERROR(link.Read("target_tq", ParseFraction, target_tq));

  if ((source_tq > 0) != (target_tq > 0)) {
    source_tq = target_tq = std::max(source_tq, target_tq);
    builder.Count("links whose quality from one end stands for both");
  }
  if (source_tq > 0) listing.values.cost = 1 / (*source_tq * *target_tq);
  LinkValues& back = listing.back.emplace(listing.values);
  if (source_tq > 0) {
    listing.values.loss = LossOfQuality(*source_tq);
    back.loss = LossOfQuality(*target_tq);
  }
  if ((!listing.values.cost && (source_tq || target_tq)) ||
      builder.IsOffline(listing.id.source) ||
      builder.IsOffline(listing.id.target)) {
    MarkDown(listing.values);
    MarkDown(back);
  }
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
  RETURN_IF_ERROR(root.ForEachRecord(
      "nodes", [&](Json node) { return ReadNode(node, builder); }));
  return root.ForEachRecord("links",
                            [&](Json link) { return ReadLink(link, builder); });
}

}  // namespace pontoon::formats
