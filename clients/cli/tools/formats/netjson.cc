// NetJSON's NetworkGraph and NetworkCollection, and node-link JSON, which has
// the same shape. The properties that netjson_writer.cc adds are read here,
// from whoever wrote them.
#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "clients/cli/tools/formats/attached_networks.h"
#include "clients/cli/tools/formats/coordinates.h"
#include "clients/cli/tools/formats/link_reader.h"
#include "clients/cli/tools/formats/node_list.h"
#include "clients/cli/tools/formats/readers.h"
#include "core/quantities/decimal.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

template <typename Integer>
absl::StatusOr<uint64_t> ParseAs(absl::string_view text) {
  return ParseWhole(text, std::numeric_limits<Integer>::max());
}

absl::StatusOr<Interface> ReadInterface(Json json) {
  Interface interface;
  RETURN_IF_ERROR(json.Read("name", interface.name));
  RETURN_IF_ERROR(json.Read("network", interface.network));
  RETURN_IF_ERROR(json.ReadAll("addresses", interface.addresses));
  RETURN_IF_ERROR(
      json.Read("capacity_bps", ParseAs<uint64_t>, interface.capacity_bps));
  RETURN_IF_ERROR(json.Read("share", ParseFraction, interface.share));
  RETURN_IF_ERROR(json.Read("cost", ParseNumber, interface.cost));
  ASSIGN_OR_RETURN(interface.fully_connected,
                   json.Flag("fully_connected", false));
  return interface;
}

absl::StatusOr<Json> PropertiesOf(Json record) {
  ASSIGN_OR_RETURN(const Json properties, record.Get("properties"));
  // Lua and PHP write an empty object as an empty list.
  if (properties.text().empty() && properties.front().null()) return properties;
  return Invalid("properties must be an object");
}

absl::string_view TextOf(Json object, absl::string_view key) {
  return Trim(object.Text(key).value_or(""));
}

// What a graph's costs count. Without a metric, its protocol tells.
absl::string_view MetricOf(Json graph) {
  const absl::string_view metric = TextOf(graph, "metric");
  const absl::string_view protocol = TextOf(graph, "protocol");
  if (!metric.empty()) return metric;
  return SameName(protocol, "OLSR") || SameName(protocol, "olsrd") ? "ETX" : "";
}

class GraphReader {
 public:
  GraphReader(MeshBuilder& builder, LinkReader& links)
      : builder_(builder), links_(links), attached_(builder) {}

  absl::Status Read(Json graph) {
    const absl::string_view links_key = NodeList::LinksKey(graph);
    if (!graph.Has(links_key)) {
      return Invalid("the NetworkGraph has no links list");
    }
    etx_ = absl::StartsWithIgnoreCase(MetricOf(graph), "ETX");
    if (TextOf(graph, "type").empty() && !graph.Has("protocol") &&
        !graph.Has("metric")) {
      ASSIGN_OR_RETURN(nodes_,
                       NodeList::Survey(graph, links_, builder_.notes()));
      ASSIGN_OR_RETURN(directed_, graph.Flag("directed", true));
    }
    RETURN_IF_ERROR(builder_.ForEachRecord(
        graph, "nodes", [&](Json node) { return ReadNode(node); }));
    RETURN_IF_ERROR(attached_.TakeEndpoints(graph));
    return builder_.ForEachRecord(graph, links_key,
                                  [&](Json link) { return ReadLink(link); });
  }

 private:
  absl::Status ReadNode(Json node) {
    Bridge bridge;
    RETURN_IF_ERROR(node.Read("label", bridge.label));
    if (nodes_) {
      bridge.id = nodes_->IdAt(builder_.position());
      if (bridge.label.empty() && TextOf(node, "name") != bridge.id)
        bridge.label = std::string(TextOf(node, "name"));
    } else {
      RETURN_IF_ERROR(node.Read("id", bridge.id));
    }
    ASSIGN_OR_RETURN(const Json properties, PropertiesOf(node));
    ASSIGN_OR_RETURN(const bool taken, attached_.TakeNode(bridge, properties));
    if (taken) return absl::OkStatus();
    RETURN_IF_ERROR(
        properties.Read("willingness", ParseAs<uint32_t>, bridge.willingness));
    RETURN_IF_ERROR(
        properties.Read("delay_us", ParseAs<uint32_t>, bridge.delay_us));
    bridge.coordinates = CoordinatesOf(node, bridge.id, builder_.notes());
    ASSIGN_OR_RETURN(bridge.drained, properties.Flag("drained", false));
    RETURN_IF_ERROR(properties.ReadAll("prefixes", bridge.prefixes));
    RETURN_IF_ERROR(properties.ForEachItem("interfaces", [&](Json item) {
      // Properties are free-form, and others use this name for other things.
      if (!item.Has("network")) {
        builder_.notes().Count("interfaces skipped for naming no network");
        return absl::OkStatus();
      }
      ASSIGN_OR_RETURN(bridge.interfaces.emplace_back(), ReadInterface(item));
      return absl::OkStatus();
    }));
    return builder_.AddBridge(std::move(bridge), AddressesOf(node, properties));
  }

  // One alone may come without its list, and netdiff puts them in properties.
  static std::vector<std::string> AddressesOf(Json node, Json properties) {
    std::vector<std::string> addresses;
    for (const Json holder : {node, properties}) {
      const Json list = holder.Get("local_addresses").value_or(Json());
      if (!list.text().empty()) addresses.emplace_back(Trim(list.text()));
      for (const Json each : list.Items())
        addresses.emplace_back(Trim(each.text()));
    }
    return addresses;
  }

  absl::Status ReadLink(Json link) {
    const std::vector<Member> members =
        nodes_ ? NodeList::MembersOf(link) : MembersOf(link);
    if (!attached_.empty()) {
      ASSIGN_OR_RETURN(const bool taken,
                       attached_.TakeLink(links_.EndsOf(members)));
      if (taken) return absl::OkStatus();
    }
    ASSIGN_OR_RETURN(const Json properties, PropertiesOf(link));
    // NetworkX puts them all beside the ends.
    const auto holder = [&](absl::string_view key) {
      return properties.Has(key) ? properties : link;
    };
    const auto flag = [&](absl::string_view key) {
      return holder(key).Flag(key, false);
    };
    ASSIGN_OR_RETURN(const bool stand_in, flag("no_cost"));
    LinkValues out;
    ASSIGN_OR_RETURN(out.disabled, flag("disabled"));
    LinkValues back = out;
    if (!stand_in) RETURN_IF_ERROR(ReadCost(link, "cost", "cost_text", out));
    if (const Json owner = holder("in_cost"); owner.Has("in_cost")) {
      RETURN_IF_ERROR(ReadCost(owner, "in_cost", "in_text", back));
    } else {
      back = out;
    }
    ASSIGN_OR_RETURN(const LinkFigures figures,
                     links_.Read(members, stand_in || out.cost || back.cost));
    Listing listing = figures.Over(out, back);
    if (nodes_) RETURN_IF_ERROR(nodes_->Resolve(listing.id));
    ASSIGN_OR_RETURN(const bool one_way, flag("one_way"));
    if (one_way) listing.back.reset();
    listing.undirected = !directed_;

    // What is measured one way says nothing of the other.
    const auto read = [&](absl::string_view key, auto parse, auto& value) {
      return holder(key).Read(key, parse, value);
    };
    LinkValues& values = listing.values;
    RETURN_IF_ERROR(
        read("multicast_loss", ParseFraction, values.multicast_loss));
    RETURN_IF_ERROR(read("used_bps", ParseAs<uint64_t>, values.used_bps));
    RETURN_IF_ERROR(read("dropped_bps", ParseAs<uint64_t>, values.dropped_bps));
    return builder_.AddLink(std::move(listing));
  }

  absl::Status ReadCost(Json parent, absl::string_view key,
                        absl::string_view text_key, LinkValues& values) const {
    const absl::Status read = parent.Read(key, ParseEtx, values.cost);
    if (!links_.replaces_cost()) RETURN_IF_ERROR(read);
    if (etx_ && values.cost) values.loss = LossOfEtx(*values.cost);
    if (values.cost == INFINITY || IsInfinite(TextOf(parent, text_key)) ||
        (etx_ && values.cost && IsDeadEtx(*values.cost))) {
      MarkDown(values);
    }
    return absl::OkStatus();
  }

  MeshBuilder& builder_;
  LinkReader& links_;
  AttachedNetworks attached_;
  // Only in a graph that has none of NetJSON's marks.
  std::optional<NodeList> nodes_;
  bool directed_ = true;
  bool etx_ = false;
};

struct PlacedGraph {
  // Such as "collection[1]". Empty for a file that is one graph.
  std::string place;
  Json json;
};

absl::Status FindGraphs(const PlacedGraph& object, NoteList& notes,
                        std::vector<PlacedGraph>& graphs) {
  const auto& [place, json] = object;
  ASSIGN_OR_RETURN(const absl::string_view type, json.Text("type"));
  if (SameName(type, "NetworkCollection")) {
    size_t position = 0;
    return json.ForEachItem("collection", [&](Json member) {
      if (member.kind() != Json::Kind::kObject)
        return Invalid("expected an object");
      return FindGraphs({absl::StrCat("collection[", position++, "]"), member},
                        notes, graphs);
    });
  }
  if (SameName(type, "NetworkGraph") ||
      (type.empty() && json.Has(NodeList::LinksKey(json)))) {
    graphs.push_back(object);
  } else {
    notes.Name("skipped NetJSON objects of type", type);
  }
  return absl::OkStatus();
}

GraphSummary Summarise(Json graph) {
  GraphSummary summary{.metric = std::string(MetricOf(graph))};
  for (const char* key : {"topology_id", "label", "id", "metric", "protocol"}) {
    if (!TextOf(graph, key).empty())
      summary.names.emplace_back(TextOf(graph, key));
  }
  return summary;
}

}  // namespace

bool IsNetJson(Json root) {
  const absl::string_view type = TextOf(root, "type");
  if (!type.empty()) return absl::StartsWithIgnoreCase(type, "Network");
  // Files written by hand leave the type out.
  const Json link = root.Get("links").value_or(Json()).front();
  return root.Has("nodes") && root.Has("links") && !root.Has("directed") &&
         (root.Has("protocol") || root.Has("metric") || link.Has("cost"));
}

bool IsNodeLink(Json root) {
  return TextOf(root, "type").empty() && root.Has("nodes") &&
         root.Has(NodeList::LinksKey(root));
}

absl::Status ReadNetJson(Json root, MeshBuilder& builder) {
  std::vector<PlacedGraph> graphs;
  RETURN_IF_ERROR(FindGraphs({"", root}, builder.notes(), graphs));
  if (graphs.empty()) {
    return Invalid("the NetJSON of type ", Show(TextOf(root, "type")),
                   " holds no NetworkGraph");
  }
  std::vector<GraphSummary> summaries;
  summaries.reserve(graphs.size());
  for (const PlacedGraph& graph : graphs)
    summaries.push_back(Summarise(graph.json));
  ASSIGN_OR_RETURN(const auto chosen, builder.ChooseGraphs(summaries));
  LinkReader links(
      builder, {.reserved = {"cost_text", "in_cost", "in_text", "used_bps",
                             "dropped_bps", "disabled", "one_way", "no_cost",
                             "multicast_loss", "id", "key", "index"},
                .has_plain_cost = true});
  for (const size_t i : chosen) {
    const absl::Status read = GraphReader(builder, links).Read(graphs[i].json);
    RETURN_IF_ERROR(graphs[i].place.empty() ? read
                                            : Within(graphs[i].place, read));
  }
  return links.Finish();
}

}  // namespace pontoon::formats
