// Bipartite meshes of bridges and networks, after section 3 of the B3GQOLSR
// paper: each bridge joins a few fully connected networks, and each interface
// takes one of three profiles of its network's technology. The paper gives
// neither the profiles' values nor the number of networks; these are ours.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/topology/records.h"

namespace pontoon::generate {

struct B3gOptions {
  size_t bridges = 30;
  // 0 means one for every two bridges, about five members each.
  size_t networks = 0;
  // Each bridge joins from 1 to this many networks, and never more than exist.
  size_t max_interfaces = 4;
  uint64_t seed = 1;
};

// The bridges "b0" and up, on networks such as "wifi0" and "bluetooth1". There
// are no link records: links and their metrics follow from the interfaces. The
// mesh may be in parts.
Records MakeB3gMesh(const B3gOptions& options);

}  // namespace pontoon::generate
