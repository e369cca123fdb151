// GraphML, as the Internet Topology Zoo, NetworkX, Gephi and yEd write it.
// pugixml parses without recursion and has no code to fetch or expand the
// entities of a DTD, so such a reference stays as it is written.
#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/match.h"
#include "clients/cli/tools/formats/coordinates.h"
#include "clients/cli/tools/formats/line_counter.h"
#include "clients/cli/tools/formats/link_reader.h"
#include "clients/cli/tools/formats/readers.h"
#include "core/quantities/decimal.h"
#include "core/quantities/spelling.h"
#include "pugixml.hpp"

namespace pontoon::formats {
namespace {

constexpr double kEarthRadiusKm = 6371;
// Light in glass fibre covers about 200,000 km a second.
constexpr double kMicrosecondsPerKm = 5;

// Along the great circle, by the haversine formula.
uint32_t DelayBetween(const Coordinates& a, const Coordinates& b) {
  constexpr double kRadians = std::numbers::pi / 180;
  const auto haversine = [](double degrees) {
    return std::pow(std::sin(degrees * kRadians / 2), 2);
  };
  const double h = haversine(a.latitude - b.latitude) +
                   std::cos(a.latitude * kRadians) *
                       std::cos(b.latitude * kRadians) *
                       haversine(a.longitude - b.longitude);
  const double km = 2 * kEarthRadiusKm * std::asin(std::sqrt(std::min(h, 1.0)));
  return static_cast<uint32_t>(std::lround(km * kMicrosecondsPerKm));
}

// Whatever its namespace prefix.
bool Is(pugi::xml_node element, absl::string_view name) {
  const absl::string_view full = element.name();
  return absl::EqualsIgnoreCase(full.substr(full.find(':') + 1), name);
}

absl::string_view Attribute(pugi::xml_node element, absl::string_view name) {
  for (const pugi::xml_attribute attribute : element.attributes()) {
    if (absl::EqualsIgnoreCase(attribute.name(), name)) {
      return attribute.value();
    }
  }
  return {};
}

// The declaration of one kind of <data>.
struct Key {
  std::string name;
  std::string domain;
  bool numeric = false;
  std::string default_text;
  bool used = false;
};

Key ReadKey(pugi::xml_node element) {
  Key key{.name = std::string(Trim(Attribute(element, "attr.name"))),
          .domain = std::string(Attribute(element, "for"))};
  if (key.name.empty()) key.name = std::string(Attribute(element, "id"));
  if (key.domain.empty()) key.domain = "all";
  for (const char* type : {"int", "long", "float", "double"}) {
    key.numeric |= SameName(Attribute(element, "attr.type"), type);
  }
  for (const pugi::xml_node child : element.children()) {
    if (Is(child, "default")) key.default_text = child.text().get();
  }
  return key;
}

struct Datum {
  Key* key;
  absl::string_view text;
};

// The first value whose key has one of `names`, which are in order of choice.
absl::string_view Take(const std::vector<Datum>& data,
                       std::initializer_list<absl::string_view> names) {
  for (const absl::string_view name : names) {
    for (const Datum& datum : data) {
      if (!SameName(datum.key->name, name)) continue;
      datum.key->used = true;
      return datum.text;
    }
  }
  return {};
}

class GraphMlReader {
 public:
  GraphMlReader(absl::string_view text, MeshBuilder& builder)
      : lines_(text),
        builder_(builder),
        links_(builder,
               {.fields = {{"weight", Role::kCost},
                           {"LinkSpeedRaw", Role::kBandwidth, "bit/s"}},
                .reserved = {"id", "key", "label", "sourceport", "targetport",
                             "LinkLabel"},
                .noun = "edge keys"}) {}

  absl::Status Read(pugi::xml_node root) {
    std::vector<pugi::xml_node> graphs;
    std::vector<GraphSummary> summaries;
    for (const pugi::xml_node child : root.children()) {
      if (Is(child, "key")) Declare(child);
      if (!Is(child, "graph")) continue;
      graphs.push_back(child);
      GraphSummary& summary = summaries.emplace_back();
      if (const auto id = Attribute(child, "id"); !id.empty())
        summary.names.emplace_back(id);
    }
    if (graphs.empty()) return Invalid("the GraphML file has no <graph>");
    ASSIGN_OR_RETURN(const auto chosen, builder_.ChooseGraphs(summaries));
    for (const size_t i : chosen) Collect(graphs[i]);
    for (const pugi::xml_node node : nodes_) {
      RETURN_IF_ERROR(At(node, ReadNode(node)));
    }
    for (const auto& [edge, directed] : edges_) {
      RETURN_IF_ERROR(At(edge, ReadEdge(edge, directed)));
    }
    for (const auto& [id, key] : keys_) {
      if (!key.numeric || key.used || SameName(key.domain, "edge")) continue;
      const char* domain = SameName(key.domain, "graph")  ? "graph "
                           : SameName(key.domain, "node") ? "node "
                                                          : "";
      builder_.notes().Name(absl::StrCat("unused numeric ", domain, "keys"),
                            key.name);
    }
    return links_.Finish();
  }

 private:
  absl::Status At(pugi::xml_node element, const absl::Status& status) {
    return builder_.EndRecord(
        status, [&] { return lines_.At(element.offset_debug()); });
  }

  // Graphs inside nodes are flattened, to any depth, hence the explicit stack.
  void Collect(pugi::xml_node graph) {
    for (std::vector stack = {graph}; !stack.empty();) {
      const pugi::xml_node parent = stack.back();
      stack.pop_back();
      const bool directed =
          SameName(Attribute(parent, "edgedefault"), "directed");
      for (const pugi::xml_node child : parent.children()) {
        if (Is(child, "edge")) {
          edges_.emplace_back(child,
                              child.attribute("directed").as_bool(directed));
        } else if (Is(child, "node")) {
          nodes_.push_back(child);
          stack.push_back(child);
        } else if (Is(child, "graph")) {
          stack.push_back(child);
        } else if (Is(child, "key")) {
          Declare(child);
        } else if (Is(child, "hyperedge")) {
          builder_.notes().Count("hyperedges skipped");
        }
      }
    }
  }

  void Declare(pugi::xml_node element) {
    // Every edge gets a copy of each.
    constexpr size_t kMostDefaults = 64;
    Key& key = keys_[std::string(Attribute(element, "id"))] = ReadKey(element);
    const bool for_edges =
        SameName(key.domain, "edge") || SameName(key.domain, "all");
    if (!for_edges || IsBlank(key.default_text)) return;
    if (edge_defaults_.size() < kMostDefaults) {
      edge_defaults_.push_back(&key);
    } else {
      builder_.notes().Name("too many defaults; skipped those of", key.name);
    }
  }

  std::vector<Datum> DataOf(pugi::xml_node element, absl::string_view kind) {
    std::vector<Datum> data;
    for (const pugi::xml_node child : element.children()) {
      const absl::string_view text = Trim(child.text().get());
      if (!Is(child, "data") || text.empty()) continue;
      // Files written by hand often use a name without declaring it.
      const std::string id(Attribute(child, "key"));
      const auto [entry, undeclared] = keys_.try_emplace(id);
      if (undeclared) {
        entry->second = {id, std::string(kind),
                         Decimal::Parse(text).has_value()};
      }
      data.push_back({&entry->second, text});
    }
    return data;
  }

  std::vector<Member> MembersOf(pugi::xml_node edge) {
    std::vector<Member> members;
    for (const pugi::xml_attribute attribute : edge.attributes())
      members.push_back({attribute.name(), attribute.value()});
    const auto add = [&](Key& key, absl::string_view text,
                         Member::Place place) {
      key.used = true;
      members.push_back({key.name, std::string(text), place});
    };
    for (const auto& [key, text] : DataOf(edge, "edge"))
      add(*key, text, Member::Place::kProperty);
    for (Key* key : edge_defaults_)
      add(*key, Trim(key->default_text), Member::Place::kDefault);
    return members;
  }

  absl::Status ReadNode(pugi::xml_node node) {
    const std::vector<Datum> data = DataOf(node, "node");
    Bridge bridge{.id = std::string(Attribute(node, "id")),
                  .label = std::string(Take(data, {"label", "name"}))};
    if (bridge.label.empty()) bridge.label = std::string(YedLabel(node));
    bridge.coordinates =
        ReadCoordinates(Take(data, {"latitude", "lat"}),
                        Take(data, {"longitude", "lon", "lng", "long"}),
                        bridge.id, builder_.notes());
    if (bridge.coordinates) {
      // Of a repeated node's places, the order of the file must not choose.
      Coordinates& kept =
          places_.try_emplace(bridge.id, *bridge.coordinates).first->second;
      kept = std::min(kept, *bridge.coordinates);
    }
    return builder_.AddBridge(std::move(bridge));
  }

  // yEd keeps a label in the drawing: <data><y:ShapeNode><y:NodeLabel>.
  static absl::string_view YedLabel(pugi::xml_node node) {
    for (const pugi::xml_node data : node.children("data")) {
      const pugi::xml_node label = data.first_child().child("y:NodeLabel");
      if (!label.empty()) return Trim(label.text().get());
    }
    return {};
  }

  absl::Status ReadEdge(pugi::xml_node edge, bool directed) {
    ASSIGN_OR_RETURN(LinkFigures figures, links_.Read(MembersOf(edge)));
    const auto source = places_.find(figures.id.source);
    const auto target = places_.find(figures.id.target);
    if (!figures.overrides.delay_us && source != places_.end() &&
        target != places_.end()) {
      figures.overrides.delay_us = DelayBetween(source->second, target->second);
      builder_.notes().Count(
          "links whose delay is from coordinates, at 5 us a km");
    }
    if (directed) {
      builder_.notes().Add(
          "a directed edge with no opposite edge holds both ways");
    }
    Listing listing = figures.Over();
    listing.undirected = !directed;
    return builder_.AddLink(std::move(listing));
  }

  LineCounter lines_;
  MeshBuilder& builder_;
  LinkReader links_;
  std::vector<pugi::xml_node> nodes_;
  // Each with whether it is directed.
  std::vector<std::pair<pugi::xml_node, bool>> edges_;
  std::map<std::string, Key> keys_;
  std::vector<Key*> edge_defaults_;
  absl::flat_hash_map<std::string, Coordinates> places_;
};

}  // namespace

absl::Status ReadGraphMl(absl::string_view text, MeshBuilder& builder) {
  pugi::xml_document document;
  const pugi::xml_parse_result parsed = document.load_buffer(
      text.data(), text.size(), pugi::parse_default | pugi::parse_doctype,
      pugi::encoding_utf8);
  // Even a failed parse keeps the start, which best tells what the file is.
  const pugi::xml_node root = document.document_element();
  if (!root.empty() && !Is(root, "graphml")) {
    return Invalid("the file is XML or HTML, but not GraphML: its root is ",
                   Show(root.name()));
  }
  if (parsed.status == pugi::status_out_of_memory)
    return Exhausted("out of memory");
  if (!parsed) {
    const bool cut = !absl::EndsWithIgnoreCase(Trim(text), "graphml>");
    return Invalid(LineAt(text, parsed.offset),
                   ": invalid XML: ", parsed.description(),
                   cut ? "; the file may be cut short" : "");
  }
  for (const pugi::xml_node node : document.children()) {
    if (node.type() == pugi::node_doctype &&
        absl::StrContains(node.value(), "<!ENTITY")) {
      builder.notes().Add("XML entities are not expanded, and stay as written");
    } else if (node.type() == pugi::node_element && node != root) {
      return Invalid(LineAt(text, node.offset_debug()),
                     ": a second document follows the first");
    }
  }
  return GraphMlReader(text, builder).Read(root);
}

}  // namespace pontoon::formats
