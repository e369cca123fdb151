// This instance's part in the cluster, for as long as one lease lasts.
//
// It reconciles in a loop: read the directory, load the meshes that have become
// ours, let go of those that should not be, find owners for those that have
// none. A call that cannot be routed at once waits for the next pass.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/base/mutex.h"
#include "server/calls/api.h"
#include "server/cluster/directory.h"
#include "server/cluster/mesh_ownership.h"
#include "server/cluster/proxy.h"

namespace pontoon::server {

struct PendingCall {
  CallPtr call;
  grpc::ByteBuffer first;
  Opening opening;
  // For a watch that waits for its mesh to exist.
  QuotaClaim watcher;
};

struct ClusterStats {
  size_t instances = 0;
  // Those without an owner, and those that we own but cannot load.
  size_t unserved_meshes = 0;
  std::set<std::string> read_only;
};

// RouteCall, Invalidate and stats are thread-safe, and the rest is for one
// thread.
class Membership : public std::enable_shared_from_this<Membership> {
 public:
  // `wake` asks for a pass, and `on_adoption` counts. Both come from any
  // thread.
  Membership(Engine& engine, Directory directory, std::shared_ptr<Store> store,
             std::shared_ptr<const access::TlsSource> tls, Task wake,
             Task on_adoption);

  // Does not block.
  void RouteCall(const PendingCall& pending);
  void Invalidate(const std::string& mesh);
  ClusterStats stats() const;

  // When leaving, it hands every mesh over.
  absl::Status Reconcile(bool leaving);
  bool owns_nothing() const;
  // Ends every call, and drops every mesh. The lease is no longer held.
  void End(const absl::Status& why);

 private:
  // What to do with a call, outside the lock. Null if it must wait. `fresh`
  // says that the view is newer than the call.
  Task ActionFor(const PendingCall& pending, bool fresh)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Task ActionForRemote(const PendingCall& pending, InstanceId owner, bool fresh)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Task ActionForAbsent(const PendingCall& pending)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void RetryWaiting(size_t fresh_count);
  // Returns those that have gone.
  std::vector<PeerInstance> FollowInstances()
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Returns the ownerships that begin.
  std::vector<std::shared_ptr<MeshOwnership>> FollowOwners()
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Load(const std::vector<std::shared_ptr<MeshOwnership>>& gained);
  void ReleaseMeshes(bool leaving);
  void ReleaseMesh(const std::shared_ptr<MeshOwnership>& ownership,
                   std::optional<InstanceId> successor);
  std::set<std::string> WantedWithoutOwner() const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void FindOwners();
  void LoadReadOnlyCopies();
  void NoteUnloadable() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void RefuseWaiting(const absl::Status& why,
                     const std::set<std::string>& meshes);

  Engine& engine_;
  const Directory directory_;
  const InstanceId self_ = directory_.lease->id();
  const std::shared_ptr<MeshLoader> loader_;
  // Null without TLS.
  const std::shared_ptr<const access::TlsSource> tls_;
  const Task wake_;
  const Task on_adoption_;

  mutable Mutex mutex_;
  ClusterView view_ ABSL_GUARDED_BY(mutex_);
  std::map<InstanceId, PeerInstance> peers_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, std::shared_ptr<MeshOwnership>> ownerships_
      ABSL_GUARDED_BY(mutex_);
  // It outlasts the ownership, which ends now and then for another try.
  std::set<std::string> unloadable_ ABSL_GUARDED_BY(mutex_);
  bool etcd_is_full_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status ended_ ABSL_GUARDED_BY(mutex_);
  std::vector<PendingCall> waiting_ ABSL_GUARDED_BY(mutex_);

  // For loading and letting go.
  ThreadPool load_pool_{8};
};

}  // namespace pontoon::server
