#include "clients/agent/linkstate/flooding_relays.h"

#include <algorithm>
#include <map>
#include <set>

#include "clients/agent/config/names.h"
#include "core/base/sorted.h"
#include "core/relays/mpr.h"

namespace pontoon::agent {
namespace {

// Two bridges with one tag can cost a flood some reach, which repair makes up.
uint32_t TagOf(const std::string& bridge) { return Tag(bridge, ""); }

// Returns the tags of the relays.
std::set<uint32_t> Select(uint32_t own,
                          const std::vector<const Hello*>& hellos) {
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
  for (const Hello* hello : hellos) {
    const uint32_t near = TagOf(hello->bridge);
    join(own, near);
    nodes[near].willingness =
        hello->leaving ? kWillNever : hello->flooding->willingness;
    for (const Hello::Flooding::Link& far : hello->flooding->links) {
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

}  // namespace

bool Chooses(const Hello& hello, const std::string& bridge) {
  return hello.flooding &&
         std::ranges::count(hello.flooding->links,
                            Hello::Flooding::Link{TagOf(bridge), true}) > 0;
}

FloodingRelays ChooseFloodingRelays(const std::string& bridge,
                                    const std::vector<const Hello*>& hellos) {
  const std::set<uint32_t> relays = Select(TagOf(bridge), hellos);
  FloodingRelays chosen;
  for (const Hello* hello : hellos) {
    const uint32_t tag = TagOf(hello->bridge);
    chosen.links.push_back({tag, relays.contains(tag)});
    if (relays.contains(tag)) chosen.relays.push_back(hello->bridge);
    if (Chooses(*hello, bridge)) chosen.selectors.push_back(hello->bridge);
  }
  SortUnique(chosen.links);
  SortUnique(chosen.relays);
  SortUnique(chosen.selectors);
  // If they do not all fit in a hello, the relays matter most.
  std::ranges::stable_partition(chosen.links, &Hello::Flooding::Link::relay);
  chosen.links.resize(std::min(chosen.links.size(), Hello::kMostHeard));
  return chosen;
}

}  // namespace pontoon::agent
