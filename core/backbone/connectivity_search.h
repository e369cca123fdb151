// Finds out whether some members are connected through members, by a
// breadth-first search from all of them at once. Each source starts a wave, and
// waves that meet become one. A wave that runs dry has covered a whole piece of
// the backbone, so a small piece is found without walking the large one.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/backbone/disjoint_sets.h"
#include "core/backbone/domination.h"

namespace pontoon {

class ConnectivitySearch {
 public:
  // Whether the sources are connected without passing `avoided`, which is
  // ignored among them. Gives up, with false, after reaching `reach` members.
  bool Connects(const Domination& state, std::span<const BridgeIndex> sources,
                size_t reach, BridgeIndex avoided = kNoBridge);
  // Goes on until at most one wave has not run dry, or to `reach` members.
  void Separate(const Domination& state, std::span<const BridgeIndex> sources,
                size_t reach = SIZE_MAX);

  // The members that the last search reached, nearest first.
  const std::vector<BridgeIndex>& reached() const { return reached_; }
  // Below wave_limit(), or absent if the member was not reached.
  std::optional<uint32_t> WaveOf(BridgeIndex member);
  size_t wave_limit() const { return waves_.size(); }
  bool dry(uint32_t wave) const { return waiting_[wave] == 0; }

 private:
  void Start(const Domination& state, std::span<const BridgeIndex> sources,
             BridgeIndex avoided);
  void Reach(BridgeIndex member, uint32_t wave);
  // Visits the next member. Returns whether its wave still flows.
  bool Advance(const Domination& state);

  ScratchMap<BridgeIndex, uint32_t> wave_of_;
  DisjointSets waves_;
  // By wave: members reached and not yet visited.
  std::vector<uint32_t> waiting_;
  std::vector<BridgeIndex> reached_;
  size_t visited_ = 0;
  size_t flowing_ = 0;
  BridgeIndex avoided_ = kNoBridge;
};

}  // namespace pontoon
