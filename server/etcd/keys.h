// Everything that a cluster has in etcd.
#pragma once

#include <cstdint>
#include <string>

#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"

namespace pontoon::server {

// Sorts as the number does.
inline std::string SortableNumber(uint64_t number) {
  return absl::StrFormat("%016x", number);
}

struct Keys {
  // The version of this layout.
  std::string format() const { return prefix + "format"; }
  std::string ceiling() const { return prefix + "ceiling"; }

  // Every instance follows all that is in the directory.
  std::string directory() const { return prefix + "directory/"; }
  // Each is followed by a lease's id, and held by that lease. The first holds
  // the instance's address.
  std::string instances() const { return directory() + "instances/"; }
  std::string leaving() const { return directory() + "leaving/"; }
  // Each is followed by a mesh's name. Whose lease holds the first is the
  // owner, and the revision at which that was written fences the owner's
  // writes.
  std::string owners() const { return directory() + "owners/"; }
  std::string stored() const { return directory() + "stored/"; }

  // See etcd_shelf.h. A name may hold a slash, so here it is in hexadecimal.
  std::string cursor(const std::string& mesh) const {
    return prefix + "cursors/" + mesh;
  }
  std::string log(const std::string& mesh) const {
    return prefix + "logs/" + absl::BytesToHexString(mesh) + "/";
  }

  // Ends in a slash.
  std::string prefix;
};

}  // namespace pontoon::server
