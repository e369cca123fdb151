// Names as they travel between bridges.
#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <string_view>

#include "core/base/prefix.h"

namespace pontoon::agent {

// A link that leaves this bridge: where it leads, and on which network.
struct HopId {
  std::string bridge;
  std::string network;

  auto operator<=>(const HopId&) const = default;
};

// Whether the service would take `text` as an id: 1 to 255 bytes of UTF-8.
bool IsId(std::string_view text);

// Without its length.
std::string AddressText(const Prefix& address);

// Stands for a pair of names in a hello, so it must never change: the 32-bit
// FNV-1a hash of the first, a byte 0xff, and the second.
uint32_t Tag(std::string_view first, std::string_view second);
// Of a bridge. Two with one tag can only cost a flood some of its reach.
inline uint32_t TagOf(std::string_view bridge) { return Tag(bridge, ""); }

}  // namespace pontoon::agent
