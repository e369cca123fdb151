// One mesh in etcd, as a log of changes to its rows.
//
// etcd takes 1.5 MiB and 128 operations a request, and a commit may be far
// larger. So an entry's leading parts are written first, under keys that nobody
// reads without the entry, and then one small transaction adds the entry. When
// the log outgrows the rows, one entry with all of them replaces it. Only the
// latest revision of a key is ever read, so etcd may compact its history at
// will.
//
// Every transaction is fenced twice. The owner's key must be the one that we
// were given, which shuts out a former owner. The cursor must name our last
// entry, which shuts out a request of our own that arrives late or twice.
#pragma once

#include <memory>
#include <string>

#include "server/etcd/etcd.h"
#include "server/etcd/keys.h"
#include "server/etcd/lease.h"
#include "server/storage/store.h"

namespace pontoon::server {

// Fails unless the lease holds the mesh, or etcd is full and nobody does: the
// mesh can then only be loaded and erased. Load comes before the first Commit.
// `on_fenced` is called when a commit finds that it no longer may.
absl::StatusOr<std::unique_ptr<MeshStore>> OpenEtcdMeshStore(
    std::shared_ptr<Etcd> etcd, Keys keys, std::shared_ptr<const Lease> lease,
    std::string mesh, Task on_fenced);

// For as long as the lease is held, within reason.
RetryPolicy RetryWhileHeld(const std::shared_ptr<const Lease>& lease);

}  // namespace pontoon::server
