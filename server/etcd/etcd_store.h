// The store of a cluster, as one instance may use it under one lease.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "server/etcd/etcd.h"
#include "server/etcd/keys.h"
#include "server/etcd/lease.h"
#include "server/storage/store.h"

namespace pontoon::server {

// It opens meshes as OpenEtcdMeshStore does, and refuses a layout from a
// newer release. `on_fenced` is told of a mesh that must be loaded again before
// more of it can be stored.
absl::StatusOr<std::unique_ptr<Store>> OpenEtcdStore(
    std::shared_ptr<Etcd> etcd, Keys keys, std::shared_ptr<const Lease> lease,
    std::function<void(const std::string& mesh)> on_fenced);

}  // namespace pontoon::server
