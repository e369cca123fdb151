// Who is in the cluster and who owns what, at one moment, and what should
// change. Every instance draws the same conclusions from the same view, so none
// need lead.
#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <vector>

namespace pontoon::server {

// An instance is known by the id of its lease.
using InstanceId = int64_t;

struct ClusterView {
  struct Instance {
    std::string address;
    // It is handing over its meshes, and takes no more.
    bool leaving = false;
  };
  struct Owner {
    InstanceId instance = 0;
    // Differs each time that the mesh is assigned.
    int64_t token = 0;

    bool operator==(const Owner&) const = default;
  };

  std::map<InstanceId, Instance> instances;
  std::map<std::string, Owner> owners;
  std::set<std::string> stored;
  // No mesh has had a higher revision, and every later owner starts above it.
  uint64_t revision_ceiling = 0;

  // Those that are stored and have no owner.
  std::set<std::string> UnownedMeshes() const;
  // Gives each mesh in turn to whoever then has the fewest. Empty if all are
  // leaving.
  std::map<std::string, InstanceId> Assign(
      const std::set<std::string>& meshes) const;
  // Whom `instance` should give a mesh, one entry for each, to even things out.
  // Only one instance at a time gets any.
  std::vector<InstanceId> RebalanceTargets(InstanceId instance) const;
};

}  // namespace pontoon::server
