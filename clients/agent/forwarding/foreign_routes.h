// A copy of the kernel's routes outside the agent's tables. It is kept current
// from notices, since a mesh daemon's table is too large to read at each
// change. A standalone agent's main routes are in it, as a daemon's would be.
#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <ranges>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "core/base/prefix.h"

namespace pontoon::agent {

struct RouteKey {
  uint32_t table = 0;
  Prefix prefix;

  auto operator<=>(const RouteKey&) const = default;
};

// One next hop of one route.
struct ForeignRoute {
  uint32_t metric = 0;
  int device = 0;
  // All zeros where there is none.
  Prefix gateway;
  uint8_t protocol = 0;
  // Such as the unreachable route that babeld leaves while it reconverges.
  bool rejects = false;
  // Its interface has no carrier.
  bool link_down = false;

  auto operator<=>(const ForeignRoute&) const = default;
};

// The last prefix, in sorted order, of those that lie within this one.
Prefix LastWithin(const Prefix& prefix);

class ForeignRoutes {
 public:
  // Each list is in order of metric, so the first is in use. None is empty.
  using Map = std::map<RouteKey, std::vector<ForeignRoute>>;

  // `replacing` takes out the others of the same metric.
  void Add(const RouteKey& key, std::span<const ForeignRoute> hops,
           bool replacing = false);
  void Remove(const RouteKey& key, std::span<const ForeignRoute> hops);
  // Takes the contents of a fresh copy.
  void Assign(ForeignRoutes fresh);
  // The keys whose routes may differ since the last call.
  std::set<RouteKey> TakeChanged() { return std::exchange(changed_, {}); }

  std::vector<uint32_t> Tables() const;
  std::span<const ForeignRoute> Find(const RouteKey& key) const;
  // The longest prefix of the table that contains the key's, or else null.
  const Map::value_type* LongestMatch(const RouteKey& key) const;
  // Those of the table that lie within the key's prefix, or equal it.
  std::ranges::subrange<Map::const_iterator> Within(const RouteKey& key) const {
    return {routes_.lower_bound(key),
            routes_.upper_bound({key.table, LastWithin(key.prefix)})};
  }

 private:
  Map routes_;
  std::set<RouteKey> changed_;
};

}  // namespace pontoon::agent
