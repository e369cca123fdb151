// Searches of a large mesh spend most of their time waiting for memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace pontoon {

inline constexpr size_t kCacheLineBytes = 64;

// Starts loading this many cache lines, which need not all be in use.
template <size_t kLines = 1>
void Prefetch(const void* start) {
  const auto address = reinterpret_cast<uintptr_t>(start);
#pragma GCC unroll 8
  for (size_t i = 0; i < kLines; ++i) {
    // As a number, since a pointer may not pass the end of its array.
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    __builtin_prefetch(reinterpret_cast<void*>(address + i * kCacheLineBytes));
  }
  // GCC 12 deems a function that only prefetches to have no effect, and drops
  // the calls to it.
  asm volatile("");
}

template <typename T>
void Prefetch(std::span<const T> items) {
  const std::span<const std::byte> bytes = std::as_bytes(items);
  for (size_t i = 0; i < bytes.size(); i += kCacheLineBytes)
    Prefetch(&bytes[i]);
}

}  // namespace pontoon
