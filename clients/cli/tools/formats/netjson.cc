// NetJSON's NetworkGraph and NetworkCollection. The properties that
// netjson_writer.cc adds are read here, from whoever wrote them.
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/match.h"
#include "clients/cli/tools/formats/link_fields.h"
#include "clients/cli/tools/formats/readers.h"
#include "core/quantities/decimal.h"
#include "core/quantities/spelling.h"

namespace pontoon::formats {
namespace {

template <typename Integer>
absl::StatusOr<uint64_t> ParseAs(absl::string_view text) {
  return ParseWhole(text, std::numeric_limits<Integer>::max());
}

absl::Status ReadStrings(Json parent, absl::string_view key,
                         std::vector<std::string>& strings) {
  return parent.ForEachItem(key, [&](Json item) {
    ASSIGN_OR_RETURN(const absl::string_view text, item.AsText());
    strings.emplace_back(Trim(text));
    return absl::OkStatus();
  });
}

absl::StatusOr<Interface> ReadInterface(Json json) {
  Interface interface;
  RETURN_IF_ERROR(json.Read("name", interface.name));
  RETURN_IF_ERROR(json.Read("network", interface.network));
  RETURN_IF_ERROR(ReadStrings(json, "addresses", interface.addresses));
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

// One NetworkGraph.
class GraphReader {
 public:
  explicit GraphReader(MeshBuilder& builder) : builder_(builder) {}

  absl::Status Read(Json graph) {
    if (!graph.Has("links")) {
      return Invalid("the NetworkGraph has no links list");
    }
    ASSIGN_OR_RETURN(const absl::string_view metric, graph.Text("metric"));
    ASSIGN_OR_RETURN(const absl::string_view protocol, graph.Text("protocol"));
    etx_ = metric.empty()
               ? SameName(protocol, "OLSR") || SameName(protocol, "olsrd")
               : absl::StartsWithIgnoreCase(Trim(metric), "ETX");
    RETURN_IF_ERROR(graph.ForEachRecord(
        "nodes", [&](Json node) { return ReadNode(node); }));
    return graph.ForEachRecord("links",
                               [&](Json link) { return ReadLink(link); });
  }

 private:
  absl::Status ReadNode(Json node) {
    Bridge bridge;
    RETURN_IF_ERROR(node.Read("id", bridge.id));
    RETURN_IF_ERROR(node.Read("label", bridge.label));
    ASSIGN_OR_RETURN(const Json properties, PropertiesOf(node));
    RETURN_IF_ERROR(
        properties.Read("willingness", ParseAs<uint32_t>, bridge.willingness));
    RETURN_IF_ERROR(
        properties.Read("delay_us", ParseAs<uint32_t>, bridge.delay_us));
    RETURN_IF_ERROR(ReadStrings(properties, "prefixes", bridge.prefixes));
    RETURN_IF_ERROR(properties.ForEachItem("interfaces", [&](Json item) {
      // Properties are free-form, and others use this name for other things.
      if (!item.Has("network")) {
        builder_.Count("interfaces skipped for naming no network");
        return absl::OkStatus();
      }
      ASSIGN_OR_RETURN(bridge.interfaces.emplace_back(), ReadInterface(item));
      return absl::OkStatus();
    }));
    return builder_.AddBridge(std::move(bridge));
  }

  absl::Status ReadLink(Json link) {
    Listing listing;
    LinkValues& values = listing.values;
    RETURN_IF_ERROR(link.Read("source", listing.id.source));
    RETURN_IF_ERROR(link.Read("target", listing.id.target));
    ASSIGN_OR_RETURN(const Json properties, PropertiesOf(link));
    RETURN_IF_ERROR(properties.Read("network", listing.id.network));
    LinkFigures metrics;
    RETURN_IF_ERROR(ReadMetrics(properties, metrics));
    metrics.LayOver(values);
    ASSIGN_OR_RETURN(values.disabled, properties.Flag("disabled", false));
    ASSIGN_OR_RETURN(const auto status, properties.Text("status"));
    if (SameName(status, "down")) values.loss = 1;

    LinkValues back = values;
    ASSIGN_OR_RETURN(const bool stand_in, properties.Flag("no_cost", false));
    if (!stand_in) RETURN_IF_ERROR(ReadCost(link, "cost", "cost_text", values));
    if (properties.Has("in_cost")) {
      RETURN_IF_ERROR(ReadCost(properties, "in_cost", "in_text", back));
    } else {
      back = values;
    }
    for (LinkValues* way : {&values, &back}) {
      if (etx_ && way->cost && way->loss < 1 && !metrics.loss && !metrics.etx)
        way->loss = LossOfEtx(*way->cost);
    }
    ASSIGN_OR_RETURN(const bool one_way, properties.Flag("one_way", false));
    if (!one_way) listing.back = back;

    // What is measured one way says nothing of the other.
    RETURN_IF_ERROR(properties.Read("multicast_loss", ParseFraction,
                                    values.multicast_loss));
    RETURN_IF_ERROR(
        properties.Read("used_bps", ParseAs<uint64_t>, values.used_bps));
    RETURN_IF_ERROR(
        properties.Read("dropped_bps", ParseAs<uint64_t>, values.dropped_bps));
    return builder_.AddLink(std::move(listing));
  }

  absl::Status ReadCost(Json parent, absl::string_view key,
                        absl::string_view text_key, LinkValues& values) const {
    ASSIGN_OR_RETURN(const absl::string_view cost, parent.Text(key));
    ASSIGN_OR_RETURN(const absl::string_view text, parent.Text(text_key));
    const bool no_number = SameName(cost, kBrokenText);
    if (!no_number) RETURN_IF_ERROR(parent.Read(key, ParseNumber, values.cost));
    if (no_number || SameName(text, kBrokenText) || values.loss >= 1 ||
        (etx_ && values.cost >= kBrokenEtx)) {
      MarkDown(values);
    }
    return absl::OkStatus();
  }

  absl::Status ReadMetrics(Json properties, LinkFigures& metrics) {
    return properties.ForEachMember([&](auto name, Json value) {
      const std::optional<LinkField>& field = MetricNamed(name, value);
      if (!field) return absl::OkStatus();
      const absl::StatusOr<absl::string_view> text = value.AsText();
      if (!text.ok()) return Within(Show(name), text.status());
      return ReadMetric(*field, *text, metrics, builder_);
    });
  }

  // Also notes a number that is neither a metric nor read elsewhere.
  const std::optional<LinkField>& MetricNamed(absl::string_view name,
                                              Json value) {
    const auto [entry, added] = metrics_.try_emplace(name);
    std::optional<LinkField>& field = entry->second;
    if (added) field = RecogniseField(name);
    if (field &&
        (!field->is_metric() || field->synonym || field->role == Role::kCost)) {
      field.reset();
    }
    if (!field && value.kind() == Json::Kind::kNumber &&
        !IsReadElsewhere(name)) {
      builder_.Name("unused numeric link properties", name);
    }
    return field;
  }

  static bool IsReadElsewhere(absl::string_view name) {
    for (const char* known :
         {"in_cost", "used_bps", "dropped_bps", "network", "disabled",
          "one_way", "no_cost", "multicast_loss"}) {
      if (SameName(name, known)) return true;
    }
    return false;
  }

  MeshBuilder& builder_;
  bool etx_ = false;
  absl::flat_hash_map<std::string, std::optional<LinkField>> metrics_;
};

// Counts in `graphs` those that it reads.
absl::Status ReadObject(Json object, MeshBuilder& builder, size_t& graphs) {
  ASSIGN_OR_RETURN(const absl::string_view type, object.Text("type"));
  if (SameName(type, "NetworkCollection")) {
    return object.ForEachRecord("collection", [&](Json member) {
      return ReadObject(member, builder, graphs);
    });
  }
  if (SameName(type, "NetworkGraph") || (type.empty() && object.Has("links"))) {
    ++graphs;
    return GraphReader(builder).Read(object);
  }
  builder.Name("skipped NetJSON objects of type", type);
  return absl::OkStatus();
}

}  // namespace

bool IsNetJson(Json root) {
  const absl::string_view type = root.Text("type").value_or("");
  if (type.empty()) return root.Has("nodes") && root.Has("links");
  return absl::StartsWithIgnoreCase(Trim(type), "Network");
}

absl::Status ReadNetJson(Json root, MeshBuilder& builder) {
  size_t graphs = 0;
  RETURN_IF_ERROR(ReadObject(root, builder, graphs));
  if (graphs > 0) return absl::OkStatus();
  return Invalid("the NetJSON of type ", Show(root.Text("type").value_or("")),
                 " holds no NetworkGraph");
}

}  // namespace pontoon::formats
