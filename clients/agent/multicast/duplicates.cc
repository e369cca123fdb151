#include "clients/agent/multicast/duplicates.h"

#include <algorithm>

namespace pontoon::agent {

DuplicateTable::Verdict DuplicateTable::Note(uint64_t origin, uint64_t sequence,
                                             Duty duty, Instant now) {
  if (next_sweep_ <= now) {
    next_sweep_ = now + std::chrono::seconds(1);
    absl::erase_if(origins_, [&](const auto& each) {
      return each.second.last_heard + kRemember <= now;
    });
  }
  if (origins_.size() == kMostOrigins && !origins_.contains(origin))
    return {.no_room = true};
  const auto [found, is_new] = origins_.try_emplace(origin);
  Origin& state = found->second;
  if (is_new) state.highest = sequence;
  state.last_heard = now;
  if (sequence > state.highest) {
    const uint64_t fresh =
        std::min<uint64_t>(sequence - state.highest, kWindow);
    for (uint64_t i = 0; i < fresh; ++i) {
      const size_t slot = (sequence - i) % kWindow;
      state.seen[slot] = state.relayed[slot] = false;
      state.covered_by.at(slot) = 0;
    }
    state.highest = sequence;
  }
  if (state.highest - sequence >= kWindow) return {};
  const size_t slot = sequence % kWindow;
  uint16_t& covered_by = state.covered_by.at(slot);
  if (duty.kind == Duty::Kind::kCovered)
    covered_by = std::max(covered_by, duty.rank);
  const Verdict verdict{!state.seen[slot], duty.kind == Duty::Kind::kRelay &&
                                               !state.relayed[slot] &&
                                               duty.rank >= covered_by};
  state.seen[slot] = true;
  if (verdict.relay) state.relayed[slot] = true;
  return verdict;
}

}  // namespace pontoon::agent
