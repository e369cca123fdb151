#include "clients/agent/sensing/two_hop.h"

#include <algorithm>
#include <map>

#include "core/base/sorted.h"
#include "core/relays/mpr.h"

namespace pontoon::agent {

std::set<uint32_t> ChooseMprs(uint32_t own,
                              const std::vector<RelayCandidate>& neighbours) {
  struct Node {
    int willingness = kWillDefault;
    std::set<uint32_t> neighbours;
  };
  std::map<uint32_t, Node> nodes = {{own, {}}};
  const auto join = [&](uint32_t a, uint32_t b) {
    if (a == b) return;
    nodes[a].neighbours.insert(b);
    nodes[b].neighbours.insert(a);
  };
  for (const auto& [near, willingness, links] : neighbours) {
    join(own, near);
    nodes[near].willingness = willingness;
    for (const Hello::Link& far : links) {
      if (far.bridge != own) join(near, far.bridge);
    }
  }

  // Indices follow the order of the tags.
  Graph graph;
  std::vector<uint32_t> tags;
  for (const auto& [tag, node] : nodes) {
    graph.InternBridge(std::to_string(tag));
    tags.push_back(tag);
  }
  const auto index = [&](uint32_t tag) {
    return BridgeIndex{static_cast<uint32_t>(
        std::ranges::lower_bound(tags, tag) - tags.begin())};
  };
  const NetworkIndex network = graph.InternNetwork("");
  for (const auto& [tag, node] : nodes) {
    std::vector<pontoon::Adjacency> links;
    links.reserve(node.neighbours.size());
    for (const uint32_t other : node.neighbours)
      links.push_back({index(other), network});
    graph.SetBridge(index(tag), node.willingness, std::move(links));
  }
  Neighbourhood around;
  std::set<uint32_t> relays;
  for (const BridgeIndex relay : SelectMpr(graph, index(own), around))
    relays.insert(tags[Raw(relay)]);
  return relays;
}

void FitToHello(std::vector<Hello::Link>& links) {
  SortUnique(links);
  if (links.size() <= Hello::kMostHeard) return;
  std::ranges::stable_partition(links, &Hello::Link::relay);
  links.resize(Hello::kMostHeard);
}

}  // namespace pontoon::agent
