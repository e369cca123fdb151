#include "clients/agent/multicast/duplicates.h"

#include <algorithm>

namespace pontoon::agent {

DuplicateTable::Verdict DuplicateTable::Note(uint64_t origin, uint64_t sequence,
                                             bool wants_relay, Instant now) {
  if (next_sweep_ <= now) {
    next_sweep_ = now + std::chrono::seconds(1);
    absl::erase_if(origins_, [&](const auto& each) {
      return each.second.last_heard + kRemember <= now;
    });
  }
  if (origins_.size() == kMostOrigins && !origins_.contains(origin))
    return {.no_room = true};
  Origin& state = origins_.try_emplace(origin, Origin{sequence}).first->second;
  state.last_heard = now;
  if (sequence > state.highest) {
    const uint64_t fresh =
        std::min<uint64_t>(sequence - state.highest, kWindow);
    for (uint64_t i = 0; i < fresh; ++i) {
      state.seen[(sequence - i) % kWindow] = false;
      state.relayed[(sequence - i) % kWindow] = false;
    }
    state.highest = sequence;
  }
  if (state.highest - sequence >= kWindow) return {};
  const size_t slot = sequence % kWindow;
  const Verdict verdict{!state.seen[slot], wants_relay && !state.relayed[slot]};
  state.seen[slot] = true;
  if (verdict.relay) state.relayed[slot] = true;
  return verdict;
}

}  // namespace pontoon::agent
