// Writes a NetworkGraph with one record a line, so that two exports diff well.
#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "clients/cli/tools/formats/json.h"
#include "clients/cli/tools/formats/mesh_file.h"
#include "core/base/units.h"
#include "core/graph/graph.h"
#include "core/topology/derive.h"

namespace pontoon::formats {
namespace {

// An object that leaves out the members that say nothing.
class Object {
 public:
  void Json(absl::string_view key, const absl::AlphaNum& json) {
    absl::StrAppend(&members_, members_.empty() ? "\"" : ", \"", key,
                    "\": ", json);
  }

  void Text(absl::string_view key, const std::string& text) {
    if (!text.empty()) Json(key, JsonString(text));
  }

  void Flag(absl::string_view key, bool set) {
    if (set) Json(key, "true");
  }

  template <typename T>
  void Number(absl::string_view key, std::optional<T> number) {
    if (number) Json(key, JsonNumber(*number));
  }

  template <typename T>
  void Nonzero(absl::string_view key, T number) {
    if (number != 0) Number(key, std::optional(number));
  }

  template <typename T, typename ToJson>
  void List(absl::string_view key, const std::vector<T>& items, ToJson json) {
    if (items.empty()) return;
    const auto append = [&](std::string* out, const T& item) {
      *out += json(item);
    };
    Json(key, absl::StrCat("[", absl::StrJoin(items, ", ", append), "]"));
  }

  void Nested(absl::string_view key, const Object& object) {
    if (!object.members_.empty()) Json(key, object.ToString());
  }

  std::string ToString() const { return absl::StrCat("{", members_, "}"); }

 private:
  std::string members_;
};

std::string InterfaceJson(const Interface& interface) {
  Object object;
  object.Text("name", interface.name);
  object.Json("network", JsonString(interface.network));
  object.List("addresses", interface.addresses, JsonString);
  object.Number("capacity_bps", interface.capacity_bps);
  object.Number("share", interface.share);
  object.Number("cost", interface.cost);
  object.Flag("fully_connected", interface.fully_connected);
  return object.ToString();
}

std::string NodeJson(const Bridge& bridge) {
  Object properties;
  properties.Number("willingness", bridge.willingness);
  properties.Number("delay_us", bridge.delay_us);
  properties.List("interfaces", bridge.interfaces, InterfaceJson);
  properties.List("prefixes", bridge.prefixes, JsonString);
  properties.Flag("drained", bridge.drained);
  if (bridge.coordinates) {
    // As netjsongraph.js reads it.
    Object location;
    location.Json("lat", JsonNumber(bridge.coordinates->latitude));
    location.Json("lng", JsonNumber(bridge.coordinates->longitude));
    properties.Nested("location", location);
  }
  Object node;
  node.Text("id", bridge.id);
  node.Text("label", bridge.label);
  node.Nested("properties", properties);
  return node.ToString();
}

std::string LinkJson(const Link& link, bool one_way) {
  const LinkValues& values = link.values;
  Object properties;
  properties.Text("network", link.id.network);
  properties.Number("bandwidth_bps", values.bandwidth_bps);
  properties.Number("delay_us", values.delay_us);
  properties.Nonzero("loss", values.loss);
  properties.Number("multicast_loss", values.multicast_loss);
  // For other programs, which know this word and not the loss.
  if (values.loss >= 1) properties.Text("status", "down");
  properties.Nonzero("used_bps", values.used_bps);
  properties.Nonzero("dropped_bps", values.dropped_bps);
  properties.Flag("disabled", values.disabled);
  properties.Flag("one_way", one_way);
  // NetJSON requires a cost, so a link without one gets a marked stand-in.
  properties.Flag("no_cost", !values.cost);
  Object object;
  object.Text("source", link.id.source);
  object.Text("target", link.id.target);
  object.Number<double>("cost",
                        values.cost.value_or(MilliToCost(kDefaultCostMilli)));
  object.Nested("properties", properties);
  return object.ToString();
}

void AppendLine(std::string& list, const std::string& record) {
  absl::StrAppend(&list, list.back() == '[' ? "\n    " : ",\n    ", record);
}

void AppendNodes(const Records& records, std::string& out) {
  std::map<absl::string_view, const Bridge*> bridges;
  for (const Bridge& bridge : records.bridges) bridges[bridge.id] = &bridge;
  for (const Link& link : records.links) {
    bridges.try_emplace(link.id.source);
    bridges.try_emplace(link.id.target);
  }
  for (const auto& [id, bridge] : bridges) {
    AppendLine(out, bridge != nullptr ? NodeJson(*bridge)
                                      : NodeJson({.id = std::string(id)}));
  }
}

void AppendLinks(const Records& records, std::string& out) {
  const auto id = [](const Link* link) -> const LinkId& { return link->id; };
  std::vector<const Link*> links;
  links.reserve(records.links.size());
  for (const Link& link : records.links) links.push_back(&link);
  std::ranges::sort(links, {}, id);
  for (const Link* link : links) {
    const bool two_way =
        std::ranges::binary_search(links, link->id.Reversed(), {}, id);
    AppendLine(out, LinkJson(*link, !two_way));
  }
}

}  // namespace

std::string WriteNetJson(const Records& records) {
  std::string out = R"({
  "type": "NetworkGraph",
  "protocol": "static",
  "version": null,
  "metric": null,
  "nodes": [)";
  AppendNodes(records, out);
  out += "\n  ],\n  \"links\": [";
  AppendLinks(records, out);
  out += "\n  ]\n}\n";
  return out;
}

}  // namespace pontoon::formats
