#include "core/graph/graph.h"

#include <algorithm>
#include <utility>

namespace pontoon {
namespace {

Arc* FindArc(std::span<Arc> arcs, BridgeIndex neighbour, NetworkIndex network) {
  for (Arc& arc : arcs) {
    if (arc.neighbour == neighbour && arc.network == network) return &arc;
  }
  return nullptr;
}

}  // namespace

Graph Graph::WithHeldLinks() const {
  Graph all = *this;
  all.shows_held_ = true;
  return all;
}

std::vector<BridgeIndex> Graph::Bridges() const {
  std::vector<BridgeIndex> bridges;
  bridges.reserve(bridge_count_);
  for (uint32_t i = 0; i < index_limit(); ++i) {
    if (nodes_[i].present != 0) bridges.push_back(BridgeIndex{i});
  }
  std::ranges::sort(bridges, [&](auto a, auto b) { return IdLess(a, b); });
  return bridges;
}

std::vector<BridgeIndex> Graph::Neighbours(BridgeIndex bridge) const {
  std::vector<BridgeIndex> neighbours;
  neighbours.reserve(node(bridge).degree);
  for (const Arc& arc : Out(bridge)) {
    if (neighbours.empty() || neighbours.back() != arc.neighbour) {
      neighbours.push_back(arc.neighbour);
    }
  }
  return neighbours;
}

const Metrics* Graph::FindLink(const LinkIndex& link) const {
  if (!contains(link.source)) return nullptr;
  const Arc* arc =
      FindArc(node(link.source).All(kOut), link.target, link.network);
  return arc != nullptr ? &arc->metrics : nullptr;
}

std::optional<BridgeIndex> Graph::FindBridge(std::string_view id) const {
  const std::optional<BridgeIndex> bridge = ids_.Find(id);
  return bridge && contains(*bridge) ? bridge : std::nullopt;
}

Graph Graph::Renumbered() const {
  Graph empty;
  empty.numbering_ = numbering_ + 1;
  return empty;
}

BridgeIndex Graph::InternBridge(std::string_view id) {
  const BridgeIndex bridge = ids_.Intern(id);
  nodes_.GrowTo(ids_.size());
  return bridge;
}

void Graph::SetBridge(BridgeIndex bridge, int willingness,
                      std::vector<Adjacency> links) {
  std::ranges::sort(links, [&](const Adjacency& a, const Adjacency& b) {
    return a.neighbour != b.neighbour ? IdLess(a.neighbour, b.neighbour)
                                      : name(a.network) < name(b.network);
  });
  const auto held = static_cast<uint32_t>(std::ranges::count_if(
      links, [](const Adjacency& link) { return link.out.held; }));
  Node fresh{.degree = static_cast<uint32_t>(links.size()) - held,
             .held = held,
             .willingness = static_cast<uint32_t>(willingness),
             .present = 1};
  fresh.arcs = std::make_shared<Arc[]>(fresh.size());
  for (const Heading heading : kHeadings) {
    auto in_use = fresh.InUse(heading).begin();
    auto all = fresh.All(heading).begin();
    for (const Adjacency& link : links) {
      const Arc arc{link.neighbour, link.network,
                    heading == kOut ? link.out : link.in};
      if (held > 0) *all++ = arc;
      if (!arc.metrics.held) *in_use++ = arc;
    }
  }
  // Keeping equal arcs shared spares every later comparison a look at them.
  const Node& old = node(bridge);
  if (std::ranges::equal(std::span(old.arcs.get(), old.size()),
                         std::span(fresh.arcs.get(), fresh.size()))) {
    fresh.arcs = old.arcs;
  }
  Replace(bridge, std::move(fresh));
}

void Graph::Replace(BridgeIndex bridge, Node replacement) {
  if (node(bridge) == replacement) return;
  Node& slot = nodes_.Mutable(Raw(bridge));
  bridge_count_ = bridge_count_ - slot.present + replacement.present;
  arc_count_ = arc_count_ - slot.degree + replacement.degree;
  held_count_ = held_count_ - slot.held + replacement.held;
  slot = std::move(replacement);
}

void Graph::SetMetrics(const LinkIndex& link, const Metrics& metrics) {
  SetArc(link.source, kOut, {link.target, link.network, metrics});
  SetArc(link.target, kIn, {link.source, link.network, metrics});
}

void Graph::Adopt(const Graph& other, std::span<const BridgeIndex> bridges) {
  ids_ = other.ids_;
  networks_ = other.networks_;
  nodes_.GrowTo(other.index_limit());
  for (const BridgeIndex bridge : bridges) Replace(bridge, other.node(bridge));
}

void Graph::SetArc(BridgeIndex bridge, Heading heading, const Arc& arc) {
  const auto among = [&](std::span<Arc> arcs) {
    return FindArc(arcs, arc.neighbour, arc.network);
  };
  const Arc* old = among(node(bridge).All(heading));
  if (*old == arc) return;
  const ptrdiff_t position = old - node(bridge).arcs.get();
  Node& slot = nodes_.Mutable(Raw(bridge));
  if (!OwnsAlone(slot.arcs)) {
    auto arcs = std::make_shared<Arc[]>(slot.size());
    std::copy_n(slot.arcs.get(), slot.size(), arcs.get());
    slot.arcs = std::move(arcs);
  }
  slot.arcs[position] = arc;
  if (slot.held > 0 && !arc.metrics.held) *among(slot.InUse(heading)) = arc;
}

}  // namespace pontoon
