#include "clients/cli/map/scene.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/prefix.h"
#include "core/base/sorted.h"

namespace pontoon::map {
namespace {

using cli::Json;

// So that changes which nobody could see are not sent.
double Rounded(double value, double steps) {
  return std::round(value * steps) / steps;
}

// With their neighbours, since either end may list a link.
std::vector<BridgeIndex> ChangedBridges(const Topology& before,
                                        const Topology& after) {
  std::vector<BridgeIndex> changed;
  const auto add = [&](BridgeIndex bridge) { changed.push_back(bridge); };
  after.ForEachChangedEntry(before, add);
  after.graph().ForEachChangedBridge(before.graph(), add);
  SortUnique(changed);
  for (const BridgeIndex each : std::vector(changed)) {
    for (const Peer& peer : PeersOf(after, each)) add(peer.bridge);
  }
  SortUnique(changed);
  return changed;
}

}  // namespace

std::optional<Scene::Edge> Scene::EdgeOf(const Topology& topology,
                                         const LinkIndex& link) {
  const Graph& graph = topology.graph();
  const LinkIndex back{link.target, link.source, link.network};
  const std::optional<LinkValues> out = topology.FindLink(link);
  const std::optional<LinkValues> in = topology.FindLink(back);
  const Metrics* working = graph.FindLink(link);
  if (!out && !in && working == nullptr) return std::nullopt;
  Edge edge{graph.id(link.target), graph.name(link.network), "down"};
  if (working == nullptr) return edge;
  edge.state = working->held ? "held" : "up";
  edge.loss_out = Rounded(out ? out->loss : 0, 100);
  edge.loss_in = Rounded(in ? in->loss : 0, 100);
  edge.bandwidth_bps = working->bandwidth_bps;
  return edge;
}

Scene::Node Scene::NodeOf(BridgeIndex bridge) const {
  const Bridge& record = *topology_.FindBridge(bridge);
  const auto [latitude, longitude] = placement_.PlaceOf(record);
  Node node{.label = record.label,
            .place = {Rounded(latitude, 1e7), Rounded(longitude, 1e7)},
            .located = record.coordinates.has_value(),
            .willing = topology_.graph().willing(bridge),
            .drained = record.drained};
  for (const std::string& prefix : record.prefixes)
    node.prefixes.push_back(Prefix::Parse(prefix)->ToString());
  for (const auto& [peer, network] : PeersOf(topology_, bridge)) {
    if (!topology_.graph().IdLess(bridge, peer)) continue;
    if (auto edge = EdgeOf(topology_, {bridge, peer, network}))
      node.edges.push_back(*std::move(edge));
  }
  std::ranges::sort(node.edges);
  return node;
}

void Scene::Set(const std::string& id, std::optional<Node> node,
                uint64_t version) {
  if (!node && !entries_.contains(id)) return;
  Entry& entry = entries_[id];
  if (entry.node == node) return;
  entry = {std::move(node), version};
  version_ = version;
}

void Scene::Update(const Topology& topology) {
  const Topology before = std::exchange(topology_, topology);
  const Graph& graph = topology_.graph();
  const bool comparable = before.graph().numbering() == graph.numbering();
  std::vector<BridgeIndex> changed =
      comparable ? ChangedBridges(before, topology_) : graph.Bridges();
  const uint64_t version = version_ + 1;
  if (placement_.Update(topology_, changed) || !comparable) {
    changed = graph.Bridges();
    for (const auto& [id, entry] : entries_) {
      if (!graph.FindBridge(id)) Set(id, std::nullopt, version);
    }
  }
  for (const BridgeIndex each : changed) {
    Set(graph.id(each),
        graph.contains(each) ? std::optional(NodeOf(each)) : std::nullopt,
        version);
  }
  if (entries_.size() > 2 * graph.bridge_count() + 1024) {
    std::erase_if(entries_, [](const auto& each) { return !each.second.node; });
    oldest_version_ = version_;
  }
}

Json Scene::ToJson(const std::string& id, const Node& node) {
  // There are many, so they go without names.
  const auto edge_json = [](const Edge& edge) {
    return Json::Array{edge.peer,     edge.network, std::string(edge.state),
                       edge.loss_out, edge.loss_in, edge.bandwidth_bps};
  };
  return Json::Object({{"id", id},
                       {"label", node.label},
                       {"latitude", node.place.latitude},
                       {"longitude", node.place.longitude},
                       {"located", node.located},
                       {"willing", node.willing},
                       {"drained", node.drained},
                       {"prefixes", Json::ArrayOf(node.prefixes)},
                       {"links", Json::ArrayOf(node.edges, edge_json)}});
}

Json::Members Scene::ChangesSince(uint64_t version) const {
  const bool whole = version < oldest_version_ || version > version_;
  Json::Array bridges;
  Json::Array removed;
  for (const auto& [id, entry] : entries_) {
    if (!whole && entry.version <= version) continue;
    if (entry.node) bridges.push_back(ToJson(id, *entry.node));
    if (!entry.node && !whole) removed.emplace_back(id);
  }
  Json::Members members = {{"version", version_}, {"whole", whole}};
  members.emplace_back("bridges", std::move(bridges));
  members.emplace_back("removed", std::move(removed));
  return members;
}

}  // namespace pontoon::map
