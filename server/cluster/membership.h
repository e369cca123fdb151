// This instance's part in the cluster, for as long as one lease lasts.
//
// It goes in rounds: read the directory, load the meshes that have become ours,
// let go of those that should not be, find owners for those that have none. A
// call that cannot be placed at once waits for the next round.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "server/calls/api.h"
#include "server/cluster/directory.h"
#include "server/cluster/relay.h"
#include "server/cluster/tenure.h"

namespace pontoon::server {

struct Arrival {
  CallPtr call;
  grpc::ByteBuffer first;
  Opening opening;
};

struct Standing {
  size_t instances = 0;
  // Those without an owner, and those that we own but cannot load.
  size_t unserved_meshes = 0;
  std::set<std::string> read_only;
};

// Usher, Doubt and standing are thread-safe, and the rest is for one thread.
class Membership : public std::enable_shared_from_this<Membership> {
 public:
  using Dialler =
      std::function<std::shared_ptr<grpc::Channel>(const std::string& address)>;

  // `wake` asks for a round, and `on_adoption` counts. Both come from any
  // thread.
  Membership(Engine& engine, Directory directory, std::shared_ptr<Store> store,
             Dialler dial, Task wake, Task on_adoption);

  // Does not block.
  void Usher(const Arrival& arrival);
  void Doubt(const std::string& mesh);
  Standing standing() const;

  // When leaving, it hands every mesh over.
  absl::Status Round(bool leaving);
  bool owns_nothing() const;
  // Ends every call, and drops every mesh. The lease is no longer held.
  void End(const absl::Status& why);

 private:
  // What to do with a call, outside the lock. Null if it must wait. `fresh`
  // says that the view is newer than the call.
  Task Place(const Arrival& arrival, bool fresh);
  Task PlaceElsewhere(const Arrival& arrival, InstanceId owner);
  Task PlaceAbsent(const Arrival& arrival);
  void PlaceWaiting(size_t fresh_count);
  // Returns those that have gone.
  std::vector<Colleague> FollowInstances();
  // Returns the tenures that begin.
  std::vector<std::shared_ptr<Tenure>> FollowOwners();
  void Load(const std::vector<std::shared_ptr<Tenure>>& gained);
  void LetGo(bool leaving);
  void EndTenure(const std::shared_ptr<Tenure>& tenure,
                 std::optional<InstanceId> successor);
  std::set<std::string> WantedWithoutOwner() const;
  void FindOwners();
  void LoadReadOnlyCopies();
  void NoteUnloadable();
  void RefuseWaiting(const absl::Status& why,
                     const std::set<std::string>& meshes);

  Engine& engine_;
  const Directory directory_;
  const InstanceId self_ = directory_.lease->id();
  const std::shared_ptr<Keeper> keeper_;
  const Dialler dial_;
  const Task wake_;
  const Task on_adoption_;

  // Only rounds change these, so they read them without the lock.
  mutable std::mutex mutex_;
  View view_;
  std::map<InstanceId, Colleague> colleagues_;
  std::map<std::string, std::shared_ptr<Tenure>> tenures_;
  // It outlasts the tenure, which ends now and then for another try.
  std::set<std::string> unloadable_;
  bool etcd_is_full_ = false;
  absl::Status ended_;
  // This one needs it always.
  std::vector<Arrival> waiting_;

  // For loading and letting go.
  ThreadPool movers_{8};
};

}  // namespace pontoon::server
