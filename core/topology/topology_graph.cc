// Reads the entries: merges them into records, and keeps the graph in line.
#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "core/base/sorted.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "core/topology/derive.h"
#include "core/topology/topology.h"

namespace pontoon {
namespace {

bool DeclaresFullyConnected(const Bridge* bridge, const std::string& network) {
  const Interface* interface =
      bridge == nullptr ? nullptr : bridge->InterfaceOn(network);
  return interface != nullptr && interface->fully_connected;
}

}  // namespace

const BridgeEntry& Topology::entry(BridgeIndex bridge) const {
  static const BridgeEntry& empty = *new BridgeEntry();
  const bool held =
      Raw(bridge) < entries_.size() && entries_[Raw(bridge)] != nullptr;
  return held ? *entries_[Raw(bridge)] : empty;
}

LinkId Topology::NameOf(const LinkIndex& link) const {
  return {graph_.id(link.source), graph_.id(link.target),
          graph_.name(link.network)};
}

std::optional<LinkIndex> Topology::IndexOf(const LinkId& link) const {
  const auto source = graph_.ids().Find(link.source);
  const auto target = graph_.ids().Find(link.target);
  const auto network = graph_.networks().Find(link.network);
  if (!source || !target || !network) return std::nullopt;
  return LinkIndex{*source, *target, *network};
}

std::optional<LinkValues> Topology::FindLink(const LinkIndex& link) const {
  const LinkEntry* at =
      entry(link.source).FindLink({link.target, link.network});
  if (at == nullptr || !(at->described() || FullyConnected(link))) {
    return std::nullopt;
  }
  return at->Merged();
}

std::vector<Link> Topology::LinksFrom(BridgeIndex bridge) const {
  std::vector<Link> links;
  for (const auto& [peer, at] : entry(bridge).links) {
    const LinkIndex link{bridge, peer.bridge, peer.network};
    if (const auto values = FindLink(link)) {
      links.push_back({NameOf(link), *values});
    }
  }
  std::ranges::sort(links, {}, &Link::id);
  return links;
}

size_t Topology::CountLinksFrom(BridgeIndex bridge) const {
  return std::ranges::count_if(entry(bridge).links, [&](const auto& link) {
    return link.second.described() ||
           FullyConnected({bridge, link.first.bridge, link.first.network});
  });
}

Records Topology::AllRecords() const {
  Records records;
  for (const BridgeIndex bridge : graph_.Bridges()) {
    records.bridges.push_back(*FindBridge(bridge));
    std::ranges::move(LinksFrom(bridge), std::back_inserter(records.links));
  }
  return records;
}

void Topology::MergeRecords() {
  // An import names each bridge dozens of times, too many to sort.
  absl::flat_hash_set<BridgeIndex> listed;
  std::erase_if(touched_, [&](BridgeIndex bridge) {
    return !listed.insert(bridge).second;
  });
  std::ranges::sort(touched_);
  for (const BridgeIndex bridge : std::vector(touched_)) MergeBridge(bridge);
}

void Topology::UpdateArcs() {
  touched_ = {};
  // Derived metrics change at the neighbours that a bridge had and now gets.
  std::vector<BridgeIndex> rebuilt;
  for (const BridgeIndex bridge : std::exchange(changed_, {})) {
    rebuilt.push_back(bridge);
    for (const Arc& arc : graph_.AllArcs(bridge, kOut))
      rebuilt.push_back(arc.neighbour);
    for (const Peer& peer : Peers(bridge)) rebuilt.push_back(peer.bridge);
  }
  for (const LinkIndex& link : std::exchange(touched_links_, {})) {
    if (!PatchArcs(link))
      rebuilt.insert(rebuilt.end(), {link.source, link.target});
  }
  RebuildArcs(rebuilt);
}

// Each reads its neighbours' entries. In a large import those are in the cache
// only if the work spreads from neighbour to neighbour.
void Topology::RebuildArcs(const std::vector<BridgeIndex>& bridges) {
  absl::flat_hash_set<BridgeIndex> waiting;
  for (const BridgeIndex bridge : bridges) waiting.insert(bridge);
  std::vector<BridgeIndex> front;
  for (const BridgeIndex start : bridges) {
    if (waiting.erase(start) == 0) continue;
    front.assign(1, start);
    for (size_t next = 0; next < front.size(); ++next) {
      RebuildArcs(front[next]);
      for (const Arc& arc : graph_.Out(front[next])) {
        if (waiting.erase(arc.neighbour) > 0) front.push_back(arc.neighbour);
      }
    }
  }
}

// The usual change: a link that was usable and still is. Finding its arcs takes
// a scan, so a hub, many of whose links may be changing, is rebuilt instead.
bool Topology::PatchArcs(const LinkIndex& link) {
  constexpr size_t kMostArcsToScan = 1024;
  const size_t arcs = graph_.AllArcs(link.source, kOut).size() +
                      graph_.AllArcs(link.target, kOut).size();
  const Metrics* before =
      arcs <= kMostArcsToScan ? graph_.FindLink(link) : nullptr;
  if (before == nullptr) return false;
  const std::optional<Adjacency> now = AdjacencyOf(link);
  if (!now || now->out.held != before->held) return false;
  graph_.SetMetrics(link, now->out);
  // Its airtime counts this direction's loss.
  graph_.SetMetrics({link.target, link.source, link.network}, now->in);
  return true;
}

void Topology::MergeBridge(BridgeIndex bridge) {
  const std::shared_ptr<const Bridge> before = entry(bridge).merged;
  const std::shared_ptr<const Bridge> after =
      IsPresent(bridge) ? entry(bridge).Merge(graph_.id(bridge)) : nullptr;
  if (before != after && (!before || !after || *before != *after)) {
    changed_.push_back(bridge);
    Touch(bridge).merged = after;
    UpdateMemberships(bridge, before.get(), after.get());
    present_count_ = present_count_ - (before != nullptr) + (after != nullptr);
  }
  if (entries_[Raw(bridge)] != nullptr && entry(bridge).empty()) {
    entries_.Mutable(Raw(bridge)) = nullptr;
    --entry_count_;
  }
}

// A bridge that nobody declares lasts as long as an agent reports a link to it.
bool Topology::IsPresent(BridgeIndex bridge) const {
  const auto describes_link = [&](const Peer& peer) {
    return entry(peer.bridge).FindLink({bridge, peer.network})->described();
  };
  return entry(bridge).declared() ||
         std::ranges::any_of(entry(bridge).mentions, describes_link);
}

void Topology::UpdateMemberships(BridgeIndex bridge, const Bridge* before,
                                 const Bridge* after) {
  for (const Bridge* version : {before, after}) {
    if (version == nullptr) continue;
    for (const Interface& interface : version->interfaces) {
      if (!interface.fully_connected) continue;
      const NetworkIndex network = graph_.InternNetwork(interface.network);
      members_.GrowTo(graph_.networks().size());
      std::vector<BridgeIndex>& members = members_.Mutable(Raw(network));
      if (version == before) {
        std::erase(members, bridge);
        implied_link_count_ -= 2 * members.size();
      } else {
        implied_link_count_ += 2 * members.size();
        members.push_back(bridge);
      }
    }
  }
}

absl::Status Topology::CheckSize(const Topology& before) const {
  if (present_count_ > std::max(limits_.bridges, before.present_count_)) {
    return Exhausted("the mesh would have ", present_count_,
                     " bridges; the limit is ", limits_.bridges);
  }
  for (const BridgeIndex bridge : changed_) {
    for (const NetworkIndex network : FullyConnectedNetworks(bridge)) {
      const size_t members = members_[Raw(network)].size();
      const size_t had = Raw(network) < before.members_.size()
                             ? before.members_[Raw(network)].size()
                             : 0;
      if (members > std::max(limits_.fully_connected_members, had)) {
        return Exhausted("fully connected network ",
                         Quoted(graph_.name(network)), " would have ", members,
                         " members; the limit is ",
                         limits_.fully_connected_members);
      }
    }
  }
  const size_t links = link_entry_count_ + implied_link_count_;
  if (links > std::max(limits_.links,
                       before.link_entry_count_ + before.implied_link_count_)) {
    return Exhausted("the mesh would have ", links, " links; the limit is ",
                     limits_.links);
  }
  return absl::OkStatus();
}

bool Topology::FullyConnected(const LinkIndex& link) const {
  const std::string& network = graph_.name(link.network);
  return DeclaresFullyConnected(FindBridge(link.source), network) &&
         DeclaresFullyConnected(FindBridge(link.target), network);
}

std::vector<NetworkIndex> Topology::FullyConnectedNetworks(
    BridgeIndex bridge) const {
  std::vector<NetworkIndex> networks;
  if (const Bridge* record = FindBridge(bridge)) {
    for (const Interface& interface : record->interfaces) {
      if (interface.fully_connected) {
        networks.push_back(*graph_.networks().Find(interface.network));
      }
    }
  }
  return networks;
}

// Every end that a usable link from `bridge` could have.
std::vector<Peer> Topology::Peers(BridgeIndex bridge) const {
  std::vector<Peer> peers;
  for (const auto& [peer, link] : entry(bridge).links) peers.push_back(peer);
  for (const NetworkIndex network : FullyConnectedNetworks(bridge)) {
    for (const BridgeIndex member : members_[Raw(network)]) {
      if (member != bridge) peers.push_back({member, network});
    }
  }
  SortUnique(peers);
  return peers;
}

// Absent unless both directions are up.
std::optional<Adjacency> Topology::AdjacencyOf(const LinkIndex& link) const {
  const std::optional<LinkValues> forth = FindLink(link);
  const std::optional<LinkValues> back =
      FindLink({link.target, link.source, link.network});
  if (!(forth && back) && !FullyConnected(link)) return std::nullopt;
  const LinkValues out_values = forth.value_or(LinkValues());
  const LinkValues in_values = back.value_or(LinkValues());
  const Bridge& here = *FindBridge(link.source);
  const Bridge& there = *FindBridge(link.target);
  const std::string& network = graph_.name(link.network);
  const auto out = DeriveMetrics(out_values, in_values, here, there, network);
  const auto in = DeriveMetrics(in_values, out_values, there, here, network);
  if (!out || !in) return std::nullopt;
  return Adjacency{link.target, link.network, *out, *in};
}

void Topology::RebuildArcs(BridgeIndex bridge) {
  const Bridge* record = FindBridge(bridge);
  if (record == nullptr) {
    graph_.RemoveBridge(bridge);
    return;
  }
  std::vector<Adjacency> usable;
  for (const auto& [neighbour, network] : Peers(bridge)) {
    if (const auto link = AdjacencyOf({bridge, neighbour, network}))
      usable.push_back(*link);
  }
  const uint32_t willingness =
      record->drained ? kWillNever : record->willingness.value_or(kWillDefault);
  graph_.SetBridge(bridge, static_cast<int>(willingness), std::move(usable));
}

}  // namespace pontoon
