#include "clients/cli/map/placement.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "core/base/fnv.h"
#include "core/base/sorted.h"

namespace pontoon::map {
namespace {

constexpr double kRadians = std::numbers::pi / 180;
constexpr double kMetre = 1 / 111'320.0;

// Ids often differ only in their last letter, which FNV does not spread.
uint64_t SeedOf(const std::string& id) {
  return Fnv1a(id) * 0x9e3779b97f4a7c15 >> 32;
}

Point Project(Coordinates place) {
  // Where maps of the web end.
  const double latitude = std::clamp(place.latitude, -85.0, 85.0);
  return {place.longitude,
          std::asinh(std::tan(latitude * kRadians)) / kRadians};
}

Coordinates Unproject(Point point) {
  return {std::atan(std::sinh(point.imag() * kRadians)) / kRadians,
          point.real()};
}

}  // namespace

std::vector<Peer> PeersOf(const Topology& topology, BridgeIndex bridge) {
  const BridgeEntry& entry = topology.entry(bridge);
  std::vector<Peer> peers(entry.mentions.begin(), entry.mentions.end());
  for (const auto& [peer, link] : entry.links) peers.push_back(peer);
  for (const Arc& arc : topology.graph().AllArcs(bridge, kOut))
    peers.push_back({arc.neighbour, arc.network});
  SortUnique(peers);
  std::erase_if(peers, [&](const Peer& peer) {
    return !topology.graph().contains(peer.bridge);
  });
  return peers;
}

bool Placement::HasPlace(const Topology& topology, BridgeIndex bridge) const {
  const Bridge& record = *topology.FindBridge(bridge);
  const auto place = places_.find(record.id);
  return place != places_.end() &&
         place->second.located == record.coordinates.has_value() &&
         (record.coordinates || place->second.linked ||
          PeersOf(topology, bridge).empty());
}

void Placement::Restart(const std::vector<Point>& located) {
  places_.clear();
  // About the distance between neighbours, where the located are spread evenly.
  const double radius = CircleAround(located, 0.6).radius;
  unit_ = radius > 0 ? std::max(radius / std::sqrt(located.size()), kMetre)
                     : 100 * kMetre;
}

bool Placement::Update(const Topology& topology,
                       const std::vector<BridgeIndex>& changed) {
  const Graph& graph = topology.graph();
  const bool settled = std::ranges::all_of(changed, [&](BridgeIndex each) {
    return !graph.contains(each) || HasPlace(topology, each);
  });
  if (settled && graph.arc_count() <= 2 * laid_out_.links) return false;

  const std::vector<BridgeIndex> bridges = graph.Bridges();
  PerBridge<uint32_t> numbers(graph.index_limit());
  std::vector<Point> located;
  for (uint32_t i = 0; i < bridges.size(); ++i) {
    numbers[bridges[i]] = i;
    if (const auto& at = topology.FindBridge(bridges[i])->coordinates)
      located.push_back(Project(*at));
  }
  std::vector<LayoutNode> nodes(bridges.size());
  Size size{.bridges = bridges.size(), .located = located.size()};
  for (uint32_t i = 0; i < bridges.size(); ++i) {
    for (const Peer& peer : PeersOf(topology, bridges[i]))
      nodes[i].neighbours.push_back(numbers[peer.bridge]);
    size.links += nodes[i].neighbours.size();
    SortUnique(nodes[i].neighbours);
    nodes[i].seed = SeedOf(graph.id(bridges[i]));
  }
  const size_t known = std::ranges::count_if(bridges, [&](BridgeIndex each) {
    return places_.contains(graph.id(each));
  });
  if (size.bridges > 2 * std::min(known, laid_out_.bridges) ||
      size.links > 2 * laid_out_.links ||
      size.located > 2 * laid_out_.located) {
    Restart(located);
    laid_out_ = size;
  }
  for (uint32_t i = 0; i < bridges.size(); ++i) {
    const Bridge& record = *topology.FindBridge(bridges[i]);
    const auto place = places_.find(record.id);
    if (record.coordinates) {
      nodes[i].pin = Project(*record.coordinates) / unit_;
    } else if (place != places_.end() &&
               (place->second.linked || nodes[i].neighbours.empty())) {
      nodes[i].pin = place->second.point / unit_;
    }
  }
  const std::vector<Point> points = LayOut(nodes);
  if (places_.size() > 2 * bridges.size() + 1024) places_.clear();
  std::set<Coordinates> taken;
  for (uint32_t i = 0; i < bridges.size(); ++i) {
    const Bridge& record = *topology.FindBridge(bridges[i]);
    Place& place = places_[record.id];
    place.point = points[i] * unit_;
    place.linked |= !nodes[i].neighbours.empty();
    place.located = record.coordinates.has_value();
    place.crowded = place.located && !taken.insert(*record.coordinates).second;
  }
  return true;
}

Coordinates Placement::PlaceOf(const Bridge& bridge) const {
  const Place& place = places_.at(bridge.id);
  if (!bridge.coordinates) return Unproject(place.point);
  if (!place.crowded) return *bridge.coordinates;
  // The routers of one roof often have the same coordinates.
  const uint64_t seed = SeedOf(bridge.id);
  return Unproject(
      Project(*bridge.coordinates) +
      std::polar((3 + seed / 1000 % 5) * kMetre, seed % 1000 * 1.0));
}

}  // namespace pontoon::map
