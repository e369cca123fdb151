// The two formats of batman-adv's own tools: `batadv-vis -f jsondoc`, and the
// graph.json that ffmap-backend and HopGlass make of it. Both give 255 divided
// by a link's transmit quality, so 1 is perfect and 2 delivers half.
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "clients/cli/tools/formats/link_reader.h"
#include "clients/cli/tools/formats/node_list.h"
#include "clients/cli/tools/formats/readers.h"
#include "core/quantities/decimal.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

absl::StatusOr<Listing> ReadBatmanLink(Json link, absl::string_view key,
                                       const std::vector<Member>& members,
                                       LinkReader& links) {
  LinkValues values;
  RETURN_IF_ERROR(link.Read(key, ParseEtx, values.cost));
  if (values.cost && IsDeadEtx(*values.cost)) {
    MarkDown(values);
  } else if (values.cost && *values.cost < 1) {
    return Invalid(key, " is ", *values.cost,
                   ", but 255 divided by a quality is at least 1");
  } else if (values.cost) {
    values.loss = LossOfQuality(1 / *values.cost);
  }
  ASSIGN_OR_RETURN(const LinkFigures figures,
                   links.Read(members, values.cost.has_value()));
  return figures.Over(values, values);
}

absl::Status ReadOriginator(Json node, MeshBuilder& builder) {
  Bridge bridge;
  RETURN_IF_ERROR(node.Read("primary", bridge.id));
  if (bridge.id.empty()) return Invalid("primary is missing");
  std::vector<std::string> addresses;
  RETURN_IF_ERROR(node.ReadAll("secondary", addresses));
  return builder.AddBridge(std::move(bridge), addresses);
}

}  // namespace

bool IsBatadvVis(Json root) { return root.Has("vis") && !root.Has("type"); }

absl::Status ReadBatadvVis(Json root, MeshBuilder& builder) {
  LinkReader links(builder, {.fields = {{"router", Role::kSource},
                                        {"neighbor", Role::kTarget}},
                             .reserved = {"metric"}});
  const auto read_link = [&](Json link) {
    ASSIGN_OR_RETURN(Listing listing,
                     ReadBatmanLink(link, "metric", MembersOf(link), links));
    return builder.AddLink(std::move(listing));
  };
  RETURN_IF_ERROR(builder.ForEachRecord(root, "vis", [&](Json node) {
    RETURN_IF_ERROR(ReadOriginator(node, builder));
    return builder.ForEachRecord(node, "neighbors", read_link);
  }));
  return links.Finish();
}

bool IsFfmap(Json root) { return root.Has("batadv") && !root.Has("type"); }

absl::Status ReadFfmap(Json root, MeshBuilder& builder) {
  ASSIGN_OR_RETURN(const Json graph, root.Get("batadv"));
  const absl::string_view links_key = NodeList::LinksKey(graph);
  if (!graph.Has(links_key)) return Invalid("batadv has no links list");
  LinkReader links(builder, {.fields = {{"type", Role::kNetwork}},
                             .reserved = {"tq", "vpn", "bidirect", "key"}});
  ASSIGN_OR_RETURN(const NodeList nodes,
                   NodeList::Survey(graph, links, builder.notes()));
  // "id" is a MAC address. Maps know a node by its "node_id", if it told one.
  absl::flat_hash_map<std::string, std::string> node_ids;
  RETURN_IF_ERROR(builder.ForEachRecord(graph, "nodes", [&](Json node) {
    Bridge bridge;
    RETURN_IF_ERROR(node.Read("node_id", bridge.id));
    RETURN_IF_ERROR(node.Read("id", bridge.label));
    if (bridge.id.empty()) std::swap(bridge.id, bridge.label);
    node_ids.try_emplace(nodes.IdAt(builder.position()), bridge.id);
    return builder.AddBridge(std::move(bridge));
  }));
  ASSIGN_OR_RETURN(const bool directed, graph.Flag("directed", false));
  RETURN_IF_ERROR(builder.ForEachRecord(graph, links_key, [&](Json link) {
    ASSIGN_OR_RETURN(
        Listing listing,
        ReadBatmanLink(link, "tq", NodeList::MembersOf(link), links));
    RETURN_IF_ERROR(nodes.Resolve(listing.id));
    for (std::string* end : {&listing.id.source, &listing.id.target}) {
      if (const auto id = node_ids.find(*end); id != node_ids.end())
        *end = id->second;
    }
    ASSIGN_OR_RETURN(const bool vpn, link.Flag("vpn", false));
    if (vpn && listing.id.network.empty()) listing.id.network = "vpn";
    ASSIGN_OR_RETURN(const bool both_heard, link.Flag("bidirect", true));
    if (!both_heard) builder.notes().Count(kOneEndNote);
    listing.undirected = !directed;
    return builder.AddLink(std::move(listing));
  }));
  return links.Finish();
}

}  // namespace pontoon::formats
