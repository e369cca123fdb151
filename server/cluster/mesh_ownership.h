// Our ownership of one mesh, from loading it to letting it go.
//
// While etcd is full, no mesh can get an owner. Any instance may then load a
// read-only copy of one that has none, so that it can be backed up and deleted.
#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>

#include "core/base/mutex.h"
#include "server/calls/in_flight_calls.h"
#include "server/cluster/directory.h"
#include "server/storage/mesh_loader.h"

namespace pontoon::server {

// Thread-safe. Must be owned by a shared_ptr.
class MeshOwnership : public std::enable_shared_from_this<MeshOwnership> {
 public:
  enum class Stage { kLoading, kServing, kFailed, kEnding, kOver };
  // The token of a read-only copy.
  static constexpr int64_t kNoOwner = 0;

  MeshOwnership(Engine& engine, const Directory& directory, std::string mesh,
                int64_t token)
      : engine_(engine),
        directory_(directory),
        mesh_(std::move(mesh)),
        token_(token) {}

  int64_t token() const { return token_; }
  bool read_only() const { return token_ == kNoOwner; }
  // Whether the mesh is stored, but could not be loaded.
  bool unloadable() const;
  Stage stage() const;
  size_t call_count() const { return calls_->count(); }

  // Blocks, and leads to kServing or kFailed.
  void Load(MeshLoader& loader, absl::StatusOr<uint64_t> term);
  // Whether the call may now be served here. If it never may, why.
  absl::StatusOr<bool> Admit(const CallPtr& call);

  // For when the mesh in memory may differ from the stored one.
  void Invalidate();
  // Whether it should end without a successor: it is invalidated, or it is idle
  // and its mesh does not exist, failed to load or is a read-only copy.
  bool should_release() const;

  // Stops admitting calls. False unless it was kServing or kFailed.
  bool BeginEnding();
  // Blocks: lets the calls in progress finish, ends the rest, and releases the
  // mesh.
  void End(std::optional<InstanceId> successor);
  // Ends every call at once.
  void Evict(const absl::Status& why);

 private:
  Engine& engine_;
  const Directory& directory_;
  const std::string mesh_;
  const int64_t token_;
  const std::shared_ptr<InFlightCalls> calls_ =
      std::make_shared<InFlightCalls>();
  std::atomic<bool> lasts_ = true;

  mutable Mutex mutex_;
  Stage stage_ ABSL_GUARDED_BY(mutex_) = Stage::kLoading;
  absl::StatusOr<uint64_t> term_ ABSL_GUARDED_BY(mutex_);
  // Of the load, or else of the last call that could create the mesh.
  Time last_event_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace pontoon::server
