// The flows' next hops, sorted by the bridge that must hold them.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/flows/flow_planner.h"

namespace pontoon::server {

struct FlowEntry {
  FlowKey key;
  std::string id;
  std::optional<FlowMatch> match;
  LinkId hop;
  // That in which it was issued.
  uint64_t revision;
};

class FlowEntries {
 public:
  using OfBridge = std::map<FlowKey, FlowEntry>;

  // Returns the bridges whose entries may have changed.
  std::vector<std::string> Update(const FlowPlanner::Slots& slots);
  const OfBridge& At(const std::string& bridge) const;
  // Whether a flow that has entries matches this value.
  bool UsesDscp(uint32_t dscp) const { return by_dscp_.at(dscp) > 0; }

 private:
  FlowPlanner::Slots slots_;
  std::map<std::string, OfBridge> by_bridge_;
  // Counts entries.
  std::array<int64_t, 64> by_dscp_ = {};
};

}  // namespace pontoon::server
