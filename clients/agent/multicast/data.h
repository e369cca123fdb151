// A host's multicast packet, as agents carry it. docs/multicast.md gives the
// layout.
//
// One that does not fit the MTU goes in parts, each flooded by itself. IPv6's
// fragments would not do: on a lossy link, their remains soon fill the kernel's
// memory for reassembly.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pontoon::agent {

struct Data {
  static constexpr size_t kHeaderBytes = 28;
  // Enough for a jumbo frame.
  static constexpr size_t kMostParts = 8;

  // The TagOf the mesh's name.
  uint32_t scope = 0;
  // Drawn when the agent starts, so that a restart begins a new sequence.
  uint64_t origin = 0;
  // Each part has its own.
  uint64_t sequence = 0;
  // Only in case duplicate detection fails.
  uint8_t hops_left = 255;
  uint8_t dscp = 0;
  uint8_t index = 0;
  uint8_t count = 1;
  std::string_view part;

  bool operator==(const Data&) const = default;
};

std::string EncodeData(const Data& data);
// Takes any bytes at all, and returns nothing if they are malformed. The result
// points into them.
std::optional<Data> ParseData(std::string_view packet);

class Reassembler {
 public:
  // The oldest makes way.
  static constexpr size_t kMostIncomplete = 256;

  // Returns the packet, once all its parts have come.
  std::optional<std::string> Add(const Data& data);
  size_t incomplete_count() const { return incomplete_.size(); }

 private:
  struct Incomplete {
    uint64_t origin = 0;
    uint64_t first_sequence = 0;
    // Empty where one is missing.
    std::vector<std::string> parts;
  };

  // The newest first.
  std::deque<Incomplete> incomplete_;
};

}  // namespace pontoon::agent
