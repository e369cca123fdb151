#include "core/backbone/exchange.h"

#include <algorithm>
#include <utility>

namespace pontoon {
namespace {

// How many members are searched for a detour one that would leave.
constexpr size_t kReach = 128;
// Through a hub with more dominators than this, most of the backbone is near.
constexpr size_t kCrowd = 32;
constexpr uint64_t kStepsPerMemberReached = 3;

}  // namespace

std::vector<BridgeIndex> Exchanger::Shrink(Domination& state,
                                           std::span<const BridgeIndex> fresh,
                                           std::span<const BridgeIndex> touched,
                                           const ExchangePolicy& policy) {
  policy_ = policy;
  steps_ = 0;
  flipped_.Reset(state.index_limit());
  queued_.Reset(state.index_limit());
  queue_.clear();
  for (const BridgeIndex member : fresh) flipped_[member] = true;
  for (const std::span<const BridgeIndex> places : {fresh, touched}) {
    for (const BridgeIndex place : places) {
      Enqueue(state, place);
      if (!state.member(place)) continue;
      EnqueueAround(state, place);
      Prune(state, place);
    }
  }
  // The queue grows around each exchange. The dearer kind has what steps
  // remain.
  for (size_t i = 0; i < queue_.size() && steps_ < policy_.steps; ++i) {
    OneForTwo(state, queue_[i]);
  }
  for (size_t i = 0; i < queue_.size() && steps_ < policy_.steps; ++i) {
    TwoForThree(state, queue_[i]);
  }
  return std::exchange(flips_, {});
}

bool Exchanger::CanLeave(const Domination& state, BridgeIndex bridge) {
  if (!state.idle(bridge)) return false;
  const bool connected =
      connectivity_.Connects(state, state.dominators(bridge), kReach, bridge);
  steps_ += kStepsPerMemberReached * connectivity_.reached().size() +
            (connected ? 2 * state.neighbours(bridge).size() : 0);
  return connected;
}

// The other idle members within two hops.
std::vector<BridgeIndex> Exchanger::IdleAround(const Domination& state,
                                               BridgeIndex bridge) {
  seen_.Reset(state.index_limit());
  seen_[bridge] = true;
  Bridges idle;
  for (const BridgeIndex other : state.neighbours(bridge)) {
    if (state.dominators(other).size() > kCrowd) continue;
    steps_ += 2 + state.dominators(other).size();
    for (const BridgeIndex member : state.dominators(other)) {
      if (state.idle(member) && !std::exchange(seen_[member], true)) {
        idle.push_back(member);
      }
    }
  }
  return idle;
}

// Drops the member and those near it, where they are not needed.
void Exchanger::Prune(Domination& state, BridgeIndex member) {
  Bridges candidates = IdleAround(state, member);
  candidates.insert(candidates.begin(), member);
  for (size_t i = 0; i < candidates.size(); ++i) {
    const BridgeIndex candidate = candidates[i];
    if (!CanLeave(state, candidate)) continue;
    state.Leave(candidate);
    Record(candidate);
    // They may have been there only to connect it.
    const std::span<const BridgeIndex> next = state.dominators(candidate);
    candidates.insert(candidates.end(), next.begin(), next.end());
  }
}

bool Exchanger::OneForTwo(Domination& state, BridgeIndex newcomer) {
  if (state.member(newcomer)) return false;
  state.Join(newcomer);
  const Bridges idle = IdleAround(state, newcomer);
  for (const BridgeIndex first : idle) {
    if (idle.size() < 2 || !CanLeave(state, first)) continue;
    Bridges leavers = {first};
    state.Leave(first);
    for (const BridgeIndex member : idle) {
      if (!CanLeave(state, member)) continue;
      state.Leave(member);
      leavers.push_back(member);
    }
    if (WorthIt(state, newcomer, leavers)) {
      Record(newcomer);
      for (const BridgeIndex leaver : leavers) Record(leaver);
      EnqueueAround(state, newcomer);
      return true;
    }
    for (const BridgeIndex leaver : leavers) state.Join(leaver);
  }
  state.Leave(newcomer);
  return false;
}

bool Exchanger::WorthIt(const Domination& state, BridgeIndex newcomer,
                        const Bridges& leavers) {
  if (leavers.size() != 2) return leavers.size() > 2;
  // Taking back a flip of this update disturbs nobody.
  return flipped_[newcomer] || flipped_[leavers[0]] || flipped_[leavers[1]] ||
         state.neighbours(newcomer).size() >= policy_.one_for_two_degree;
}

// Swaps the newcomer for a member, if a second newcomer then replaces two.
void Exchanger::TwoForThree(Domination& state, BridgeIndex newcomer) {
  const std::span<const BridgeIndex> around = state.neighbours(newcomer);
  if (state.member(newcomer) || around.size() < policy_.two_for_three_degree) {
    return;
  }
  state.Join(newcomer);
  for (const BridgeIndex leaver : IdleAround(state, newcomer)) {
    if (!CanLeave(state, leaver)) continue;
    state.Leave(leaver);
    for (const BridgeIndex second : around) {
      if (steps_ >= policy_.steps) break;
      // Only what the newcomer alone brings within reach is new.
      if (second == leaver || !state.willing(second) ||
          std::ranges::count(state.neighbours(leaver), second) > 0) {
        continue;
      }
      if (!OneForTwo(state, second)) continue;
      Record(newcomer);
      Record(leaver);
      return;
    }
    state.Join(leaver);
  }
  state.Leave(newcomer);
}

void Exchanger::Record(BridgeIndex bridge) {
  flipped_[bridge] = !flipped_[bridge];
  flips_.push_back(bridge);
}

void Exchanger::Enqueue(const Domination& state, BridgeIndex bridge) {
  if (state.willing(bridge) && !std::exchange(queued_[bridge], true)) {
    queue_.push_back(bridge);
  }
}

void Exchanger::EnqueueAround(const Domination& state, BridgeIndex member) {
  for (const BridgeIndex other : state.neighbours(member)) {
    Enqueue(state, other);
  }
}

}  // namespace pontoon
