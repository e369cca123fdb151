#pragma once

#include <cstdint>
#include <string_view>

namespace pontoon {

// 64-bit FNV-1a, which unlike std::hash is the same in every release.
inline uint64_t Fnv1a(std::string_view text) {
  uint64_t hash = 0xcbf29ce484222325;
  for (const unsigned char byte : text) hash = (hash ^ byte) * 0x100000001b3;
  return hash;
}

}  // namespace pontoon
