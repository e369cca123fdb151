// A mesh whose links and bridges fail and appear.
#pragma once

#include <cstddef>
#include <set>
#include <vector>

#include "core/base/random.h"
#include "core/topology/topology.h"

namespace pontoon::bench {

class Failures {
 public:
  // `whole` must outlive it.
  explicit Failures(const Topology& whole);

  // The mesh to start with. It lacks a hundredth of the bridges and links, so
  // that some of those that appear are new.
  Topology Start();
  // Of that many events, three in ten change a link's metrics, three lose a
  // link and three bring one, and the rest lose or bring a bridge.
  TopologyUpdate Next(size_t events);

 private:
  template <typename Item>
  void Toggle(bool fails, const std::vector<Item>& all, std::set<Item>& down,
              std::set<Item>& touched);
  TopologyUpdate Describe(const std::set<BridgeIndex>& bridges,
                          std::set<LinkIndex> links);

  const Topology& whole_;
  Random random_{1};
  std::vector<BridgeIndex> bridges_;
  // Each by the direction that leaves its lesser end.
  std::vector<LinkIndex> links_;
  std::set<BridgeIndex> down_bridges_;
  std::set<LinkIndex> down_links_;
};

}  // namespace pontoon::bench
