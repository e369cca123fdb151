// How a packet is marked as left to the main table, so that later bridges leave
// it there too.
//
// Wi-Fi picks a queue by the top three bits of the DSCP, so a mark keeps them.
// The local-use pool of RFC 2474 has two values at each priority. The one that
// ends in 111 stands for a single value, which the last agent restores: a
// class's own, or else the class selector. The one that ends in 011 stands for
// all the rest.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <set>

namespace pontoon::agent {

struct DscpMarks {
  // Those that are honoured.
  std::set<uint32_t> all;
  // By DSCP. It is the reserved value where the proper mark is not usable.
  std::array<uint32_t, 64> mark_of = {};
  // By mark.
  std::map<uint32_t, uint32_t> restored;
};

// `usable` is from the service, and `listed` has the values of every class.
DscpMarks MakeDscpMarks(uint32_t reserved, const std::set<uint32_t>& usable,
                        const std::set<uint32_t>& listed);

}  // namespace pontoon::agent
