#include "clients/cli/tools/draw/scene.h"

#include <algorithm>
#include <map>
#include <optional>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "core/base/text.h"
#include "core/base/units.h"

namespace pontoon::draw {
namespace {

bool StartsCharacter(char byte) { return (byte & 0xc0) != 0x80; }

// The tooltip has the whole text.
std::string Shortened(const std::string& text) {
  constexpr size_t kMostCharacters = 28;
  size_t characters = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    if (StartsCharacter(text[i]) && ++characters > kMostCharacters) {
      return text.substr(0, i) + "…";
    }
  }
  return text;
}

Node MakeNode(const Topology& topology, BridgeIndex index) {
  const Bridge& bridge = *topology.FindBridge(index);
  Node node{.text = bridge.label.empty() ? bridge.id : bridge.label,
            .tooltip = bridge.id,
            .cut_off = topology.graph().Out(index).empty()};
  if (node.text != bridge.id)
    absl::StrAppend(&node.tooltip, " (", node.text, ")");
  node.text = Shortened(Printable(node.text));
  node.width = std::max(kNodeHeight, TextWidth(node.text) + 18);
  return node;
}

std::string Tooltip(const LinkId& link, const Metrics* metrics) {
  return absl::StrCat(
      link.source, " → ", link.target, link.network.empty() ? "" : " on ",
      link.network, ": ",
      metrics == nullptr
          ? "down"
          : absl::StrCat(FormatBandwidth(metrics->bandwidth_bps), ", ",
                         FormatDelay(metrics->delay_us), ", cost ",
                         FormatCost(metrics->cost_milli)));
}

void AssignLanes(std::vector<Edge>& edges) {
  for (auto first = edges.begin(); first != edges.end();) {
    const auto last = std::find_if(first, edges.end(), [&](const Edge& edge) {
      return edge.a != first->a || edge.b != first->b;
    });
    double lane = static_cast<double>(first - last + 1) / 2;
    for (; first != last; ++first) first->lane = lane++;
  }
}

class SceneBuilder {
 public:
  explicit SceneBuilder(const Topology& topology) : topology_(topology) {
    const Graph& graph = topology.graph();
    const std::vector<BridgeIndex> bridges = graph.Bridges();
    for (const BridgeIndex bridge : bridges) {
      numbers_[graph.id(bridge)] = scene_.nodes.size();
      scene_.nodes.push_back(MakeNode(topology, bridge));
    }
    // Arcs lack the links that are down, and records those that a fully
    // connected network implies.
    for (const BridgeIndex bridge : bridges) {
      for (const Arc& arc : graph.Out(bridge)) {
        AddEdge(topology.NameOf({bridge, arc.neighbour, arc.network}));
      }
      for (const Link& link : topology.LinksFrom(bridge)) AddEdge(link.id);
    }
  }

  void MarkBackbone(const std::string& id) {
    const auto found = numbers_.find(id);
    if (found != numbers_.end()) scene_.nodes[found->second].backbone = true;
  }

  void MarkRoute(const MarkedRoute& route) {
    for (const LinkId& hop : route.hops) {
      const std::optional<Key> key = KeyOf(hop);
      if (!key || !edges_.contains(*key)) continue;
      Edge& edge = edges_[*key];
      edge.routes.push_back(scene_.captions.size());
      scene_.nodes[edge.a].on_route = scene_.nodes[edge.b].on_route = true;
    }
    scene_.captions.push_back(route.caption);
  }

  Scene Finish() && {
    for (auto& [key, edge] : edges_) scene_.edges.push_back(std::move(edge));
    AssignLanes(scene_.edges);
    return std::move(scene_);
  }

 private:
  using Key = std::tuple<size_t, size_t, std::string>;

  std::optional<Key> KeyOf(const LinkId& link) const {
    const auto source = numbers_.find(link.source);
    const auto target = numbers_.find(link.target);
    if (source == numbers_.end() || target == numbers_.end()) return {};
    const auto [a, b] = std::minmax(source->second, target->second);
    return Key(a, b, link.network);
  }

  void AddEdge(const LinkId& link) {
    const std::optional<Key> key = KeyOf(link);
    if (!key || edges_.contains(*key)) return;
    const Metrics* metrics =
        topology_.graph().FindLink(*topology_.IndexOf(link));
    edges_[*key] = {.a = std::get<0>(*key),
                    .b = std::get<1>(*key),
                    .network = Shortened(Printable(link.network)),
                    .tooltip = Tooltip(link, metrics),
                    .up = metrics != nullptr};
  }

  const Topology& topology_;
  Scene scene_;
  std::map<std::string, size_t> numbers_;
  std::map<Key, Edge> edges_;
};

}  // namespace

Scene MakeScene(const Topology& topology, const Marks& marks) {
  SceneBuilder builder(topology);
  for (const std::string& id : marks.backbone) builder.MarkBackbone(id);
  for (const MarkedRoute& route : marks.routes) builder.MarkRoute(route);
  return std::move(builder).Finish();
}

double TextWidth(const std::string& text) {
  double ems = 0;
  for (const char byte : text) {
    // From U+3000 on, most characters are square.
    const bool wide = static_cast<unsigned char>(byte) >= 0xe3;
    if (StartsCharacter(byte)) ems += wide ? 1 : 0.6;
  }
  return ems * kFontSize;
}

}  // namespace pontoon::draw
