// Which of the bridges that offer a prefix count as announcing it.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "core/topology/topology.h"

namespace pontoon {

struct PrefixOffers {
  std::vector<BridgeIndex> normal;
  std::vector<BridgeIndex> drained;

  void Add(BridgeIndex bridge, const Bridge& record) {
    (record.drained ? drained : normal).push_back(bridge);
  }
  // Whether links decide who announces it.
  bool contested() const { return !normal.empty() && !drained.empty(); }
};

// A drained bridge leaves a prefix to the others only while it reaches one that
// is not drained. So if the other gateway dies, the mesh still has one.
class AnnouncerChoice {
 public:
  explicit AnnouncerChoice(const Graph& graph) : graph_(graph) {}

  std::vector<BridgeIndex> Among(const PrefixOffers& offers);

 private:
  const std::vector<bool>& ReachOf(BridgeIndex source);

  const Graph& graph_;
  std::map<BridgeIndex, std::vector<bool>> reach_;
};

// By each prefix's canonical spelling.
using Announcers = std::map<std::string, std::vector<BridgeIndex>>;
Announcers AnnouncersOf(const Topology& topology);

// None for null.
std::set<std::string> CanonicalPrefixes(const Bridge* bridge);

}  // namespace pontoon
