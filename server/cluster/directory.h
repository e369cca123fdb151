// Reads and changes the ClusterView that etcd holds, for one instance under one
// lease.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "server/cluster/cluster_view.h"
#include "server/etcd/etcd.h"
#include "server/etcd/keys.h"
#include "server/etcd/lease.h"

namespace pontoon::server {

// Thread-safe. Calls block, at most while the lease is held.
struct Directory {
  absl::StatusOr<ClusterView> Read() const;

  absl::Status Enter(const std::string& address) const;
  absl::Status AnnounceLeaving() const;
  // Skips a mesh that has an owner by now, or whose instance has gone.
  absl::Status Assign(const std::map<std::string, InstanceId>& plan) const;
  // Ends our ownership under this token, if it still stands. If the successor
  // has gone or there is none, the mesh is left without an owner.
  absl::Status Release(const std::string& mesh, int64_t token,
                       std::optional<InstanceId> successor) const;

  std::shared_ptr<Etcd> etcd;
  Keys keys;
  std::shared_ptr<const Lease> lease;
};

}  // namespace pontoon::server
