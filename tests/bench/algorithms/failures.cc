#include "tests/bench/algorithms/failures.h"

#include <algorithm>

#include "core/base/status.h"
#include "tests/bench/meshes.h"

namespace pontoon::bench {

Failures::Failures(const Topology& whole)
    : whole_(whole),
      bridges_(whole.graph().Bridges()),
      links_(AllLinks(whole.graph())) {
  std::erase_if(
      links_, [](const LinkIndex& link) { return link.source > link.target; });
}

Topology Failures::Start() {
  while (down_bridges_.size() < bridges_.size() / 100)
    down_bridges_.insert(random_.Pick(bridges_));
  while (down_links_.size() < links_.size() / 100)
    down_links_.insert(random_.Pick(links_));
  Topology topology;
  PONTOON_CHECK(
      topology.Apply(Describe({bridges_.begin(), bridges_.end()}, {})).ok());
  return topology;
}

template <typename Item>
void Failures::Toggle(bool fails, const std::vector<Item>& all,
                      std::set<Item>& down, std::set<Item>& touched) {
  if (fails || down.empty()) {
    touched.insert(*down.insert(random_.Pick(all)).first);
  } else {
    touched.insert(
        down.extract(std::next(down.begin(), random_.Below(down.size()))));
  }
}

TopologyUpdate Failures::Next(size_t events) {
  std::set<BridgeIndex> bridges;
  std::set<LinkIndex> links;
  for (size_t i = 0; i < events; ++i) {
    const uint64_t kind = random_.Below(10);
    if (kind < 3) {
      links.insert(random_.Pick(links_));
    } else if (kind < 9) {
      Toggle(kind < 6, links_, down_links_, links);
    } else {
      Toggle(random_.Chance(0.5), bridges_, down_bridges_, bridges);
    }
  }
  return Describe(bridges, std::move(links));
}

// Each link that works gets new metrics.
TopologyUpdate Failures::Describe(const std::set<BridgeIndex>& bridges,
                                  std::set<LinkIndex> links) {
  const Graph& graph = whole_.graph();
  TopologyUpdate update;
  for (const BridgeIndex bridge : bridges) {
    if (down_bridges_.contains(bridge)) {
      update.removed_bridges.push_back(graph.id(bridge));
      continue;
    }
    update.bridges.push_back({.id = graph.id(bridge)});
    for (const Arc& arc : graph.Out(bridge)) {
      links.insert({std::min(bridge, arc.neighbour),
                    std::max(bridge, arc.neighbour), arc.network});
    }
  }
  for (const LinkIndex& link : links) {
    if (down_links_.contains(link) || down_bridges_.contains(link.source) ||
        down_bridges_.contains(link.target)) {
      update.removed_links.push_back(whole_.NameOf(link));
      update.removed_links.push_back(whole_.NameOf(link).Reversed());
    } else {
      Perturb(random_, whole_, link, update);
    }
  }
  return update;
}

}  // namespace pontoon::bench
