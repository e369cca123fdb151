// Each class and flow has a slot, which gives it a packet mark and a routing
// table. Slots follow from the instructions alone, so a restarted agent finds
// its routes where it would have put them.
#pragma once

#include <bit>
#include <cstdint>

#include "clients/agent/config/config.h"

namespace pontoon::agent {

// For packets that start here and have no mark yet.
inline constexpr uint32_t kUnmarkedSlot = 0;
// Slots 1 to 64 are for classes: one more than the lowest DSCP.
inline constexpr uint32_t kDefaultClassSlot = 65;
// A mark with no table, for packets that must use the main one.
inline constexpr uint32_t kDivertedSlot = 66;
inline constexpr uint32_t kFirstFlowSlot = 67;

inline uint32_t SlotCount(const Config& config) {
  return uint32_t{1} << std::popcount(config.mark_mask);
}

inline uint32_t MarkOf(const Config& config, uint32_t slot) {
  return slot << std::countr_zero(config.mark_mask);
}

inline uint32_t TableOf(const Config& config, uint32_t slot) {
  return config.first_table + slot;
}

}  // namespace pontoon::agent
