#include "core/backbone/reconnect.h"

#include <algorithm>
#include <utility>

namespace pontoon {
namespace {

constexpr uint32_t kNoLabel = UINT32_MAX;
// How many members are searched for a connection that is already there, and
// how many of the nearest for a place to make one.
constexpr size_t kConnectionReach = 256;
constexpr size_t kDetourReach = 12;
constexpr size_t kShoreLimit = 512;

bool CanJoin(const Domination& state, BridgeIndex bridge) {
  return state.willing(bridge) && !state.member(bridge);
}

}  // namespace

std::vector<BridgeIndex> Reconnector::Run(Domination& state,
                                          std::span<const BridgeIndex> touched,
                                          std::span<const BridgeIndex> grown,
                                          std::span<const Break> breaks) {
  labels_.GrowTo(state.index_limit());
  suspects_.assign(touched.begin(), touched.end());
  suspects_.insert(suspects_.end(), grown.begin(), grown.end());
  for (const BridgeIndex member : grown) labels_[member] = parts_.Add();
  for (const BridgeIndex bridge : suspects_) {
    if (state.member(bridge)) UniteWithDominators(state, bridge);
  }

  std::vector<BridgeIndex> loose_ends;
  for (const Break& ends : breaks) {
    if (MendNearby(state, ends)) continue;
    loose_ends.insert(loose_ends.end(), ends.begin(), ends.end());
  }
  LabelPieces(state, std::move(loose_ends));
  MergeParts(state);
  if (parts_.size() > 2 * state.index_limit()) CompactLabels(state);
  return std::exchange(joined_, {});
}

void Reconnector::UniteWithDominators(const Domination& state,
                                      BridgeIndex member) {
  for (const BridgeIndex other : state.dominators(member)) {
    parts_.Unite(labels_[other], labels_[member]);
  }
}

void Reconnector::Join(Domination& state, BridgeIndex bridge) {
  if (state.member(bridge)) return;
  labels_[bridge] = labels_[state.dominators(bridge).front()];
  state.Join(bridge);
  UniteWithDominators(state, bridge);
  joined_.push_back(bridge);
}

bool Reconnector::MendNearby(Domination& state, const Break& ends) {
  if (connectivity_.Connects(state, ends, kConnectionReach)) return true;
  const std::vector<BridgeIndex> detour = FindDetour(state, ends);
  for (const BridgeIndex bridge : detour) {
    Join(state, bridge);
    suspects_.push_back(bridge);
  }
  return !detour.empty();
}

// The bridges that could join next to the nearest members of a wave.
std::vector<BridgeIndex> Reconnector::Shore(const Domination& state,
                                            uint32_t wave) {
  std::vector<BridgeIndex> shore;
  size_t searched = 0;
  for (const BridgeIndex member : connectivity_.reached()) {
    if (connectivity_.WaveOf(member) != wave) continue;
    if (++searched > kDetourReach) break;
    for (const BridgeIndex bridge : state.neighbours(member)) {
      if (shore.size() == kShoreLimit) return shore;
      if (CanJoin(state, bridge)) shore.push_back(bridge);
    }
  }
  return shore;
}

// One bridge, or else two, that would join the two waves of the last flood.
std::vector<BridgeIndex> Reconnector::FindDetour(const Domination& state,
                                                 const Break& ends) {
  const std::vector shore = Shore(state, *connectivity_.WaveOf(ends[0]));
  const uint32_t far = *connectivity_.WaveOf(ends[1]);
  BridgeIndex best = kNoBridge;
  for (const BridgeIndex bridge : shore) {
    if (!Touches(state, bridge, far)) continue;
    if (best == kNoBridge ||
        state.neighbours(bridge).size() > state.neighbours(best).size()) {
      best = bridge;
    }
  }
  if (best != kNoBridge) return {best};
  for (const BridgeIndex first : shore) {
    for (const BridgeIndex second : state.neighbours(first)) {
      if (CanJoin(state, second) && Touches(state, second, far)) {
        return {first, second};
      }
    }
  }
  return {};
}

bool Reconnector::Touches(const Domination& state, BridgeIndex bridge,
                          uint32_t wave) {
  return std::ranges::any_of(state.dominators(bridge), [&](BridgeIndex member) {
    return connectivity_.WaveOf(member) == wave;
  });
}

// Gives a new label to all pieces but one of each part that fell apart.
void Reconnector::LabelPieces(const Domination& state,
                              std::vector<BridgeIndex> ends) {
  const auto part = [&](BridgeIndex end) { return PartOf(end); };
  std::ranges::stable_sort(ends, {}, part);
  for (auto first = ends.begin(); first != ends.end();) {
    const auto last =
        std::ranges::upper_bound(first, ends.end(), part(*first), {}, part);
    connectivity_.Separate(state, {first, last});
    first = last;
    std::vector<uint32_t> fresh(connectivity_.wave_limit(), kNoLabel);
    for (const BridgeIndex member : connectivity_.reached()) {
      const uint32_t wave = *connectivity_.WaveOf(member);
      if (!connectivity_.dry(wave)) continue;
      if (fresh[wave] == kNoLabel) fresh[wave] = parts_.Add();
      labels_[member] = fresh[wave];
      const std::span<const BridgeIndex> around = state.neighbours(member);
      suspects_.push_back(member);
      suspects_.insert(suspects_.end(), around.begin(), around.end());
    }
  }
}

// Both ends of a link between two labels join.
void Reconnector::MergeParts(Domination& state) {
  std::erase_if(suspects_, [&](BridgeIndex b) { return !state.willing(b); });
  for (const BridgeIndex bridge : suspects_) {
    if (state.member(bridge)) continue;
    labels_[bridge] = labels_[state.dominators(bridge).front()];
  }
  // Links with a member at one end come first, since they cost one, not two.
  for (const bool cheap_only : {true, false}) {
    for (const BridgeIndex a : suspects_) {
      for (const BridgeIndex b : state.neighbours(a)) {
        if (!state.willing(b) || PartOf(a) == PartOf(b)) continue;
        if (cheap_only && !state.member(a) && !state.member(b)) continue;
        Join(state, a);
        Join(state, b);
      }
    }
  }
}

// Labels are never reused, so they are renumbered once in a long while.
void Reconnector::CompactLabels(const Domination& state) {
  DisjointSets compact;
  std::vector<uint32_t> renamed(parts_.size(), kNoLabel);
  for (uint32_t i = 0; i < state.index_limit(); ++i) {
    const BridgeIndex bridge{i};
    if (!state.willing(bridge)) continue;
    uint32_t& label = renamed[PartOf(bridge)];
    if (label == kNoLabel) label = compact.Add();
    labels_[bridge] = label;
  }
  parts_ = std::move(compact);
}

}  // namespace pontoon
