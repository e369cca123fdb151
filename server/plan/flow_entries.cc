#include "server/plan/flow_entries.h"

#include <utility>

#include "core/base/sorted.h"

namespace pontoon::server {
namespace {

// Calls visit(placement) for each flow of `these` whose entries `those` lacks.
template <typename Visit>
void ForEachDifferent(const FlowPlanner::Slots& these,
                      const FlowPlanner::Slots& those, Visit visit) {
  these.ForEachUnshared(those, [&](size_t slot) {
    const Placement* ours = these[slot].get();
    const Placement* theirs = slot < those.size() ? those[slot].get() : nullptr;
    if (ours == nullptr || ours == theirs) return;
    if (theirs == nullptr || theirs->key != ours->key ||
        theirs->rollout.entries() != ours->rollout.entries()) {
      visit(*ours);
    }
  });
}

}  // namespace

std::vector<std::string> FlowEntries::Update(const FlowPlanner::Slots& slots) {
  const FlowPlanner::Slots before = std::exchange(slots_, slots);
  std::vector<std::string> bridges;
  const auto count = [&](const Placement& each, int sign) {
    if (const auto& match = each.flow.match; match && match->dscp)
      by_dscp_.at(*match->dscp) += sign * std::ssize(each.rollout.entries());
  };
  ForEachDifferent(before, slots, [&](const Placement& old) {
    count(old, -1);
    for (const auto& [bridge, entry] : old.rollout.entries()) {
      by_bridge_[bridge].erase(old.key);
      if (by_bridge_[bridge].empty()) by_bridge_.erase(bridge);
      bridges.push_back(bridge);
    }
  });
  ForEachDifferent(slots, before, [&](const Placement& now) {
    count(now, 1);
    for (const auto& [bridge, entry] : now.rollout.entries()) {
      by_bridge_[bridge][now.key] = {now.key, now.flow.id, now.flow.match,
                                     entry.hop, entry.revision};
      bridges.push_back(bridge);
    }
  });
  SortUnique(bridges);
  return bridges;
}

const FlowEntries::OfBridge& FlowEntries::At(const std::string& bridge) const {
  static const OfBridge& none = *new OfBridge();
  const auto found = by_bridge_.find(bridge);
  return found == by_bridge_.end() ? none : found->second;
}

}  // namespace pontoon::server
