// Remembers one bridge's next hops in two bytes for each destination.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/tables/destinations.h"
#include "core/tables/table_rule.h"

namespace pontoon::server {

class PackedTable {
 public:
  // Without any route.
  PackedTable() = default;
  // By DestinationIndex.
  explicit PackedTable(std::span<const NextHop> table) {
    absl::flat_hash_map<std::pair<BridgeIndex, NetworkIndex>, uint16_t> known;
    codes_.reserve(table.size());
    for (const NextHop& hop : table) {
      const auto [at, added] =
          known.try_emplace({hop.bridge, hop.network}, hops_.size());
      if (added && hops_.size() < kForgotten) hops_.push_back(hop);
      codes_.push_back(at->second);
    }
  }

  // May say no wrongly, of a bridge with over 65,000 next hops.
  bool Holds(DestinationIndex destination, NextHop hop) const {
    if (Raw(destination) >= codes_.size()) return !hop;
    const uint16_t code = codes_[Raw(destination)];
    return code != kForgotten && hops_[code] == hop;
  }

 private:
  static constexpr uint16_t kForgotten = UINT16_MAX;

  std::vector<NextHop> hops_;
  std::vector<uint16_t> codes_;
};

}  // namespace pontoon::server
