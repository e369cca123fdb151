// From links as files list them to the directed, uniquely named links of a
// mesh.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "core/topology/records.h"

namespace pontoon::formats {

// One link record of a file.
struct Listing {
  LinkId id;
  LinkValues values;
  // The way back, unless another record describes that. Absent for a link that
  // is one-way.
  std::optional<LinkValues> back;
  // Set where each record is a whole link, so that one which names the ends in
  // the other order is a parallel link and not the way back.
  bool undirected = false;
};

// A total order, by id first.
bool ListingBefore(const Listing& a, const Listing& b);

struct JoinedLinks {
  // In order of id.
  std::vector<Link> links;
  // How many got a suffix, counting both directions as one.
  size_t renamed = 0;
};

// Joins opposite listings, and moves repeated links to networks with a suffix.
// The result does not depend on the order of `listings`. `bridges` is in order
// of id, and holds every end.
JoinedLinks Join(const std::vector<Listing>& listings,
                 const std::vector<Bridge>& bridges);

}  // namespace pontoon::formats
