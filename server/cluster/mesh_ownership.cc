#include "server/cluster/mesh_ownership.h"

#include "server/calls/api.h"
#include "server/log/log.h"

namespace pontoon::server {

MeshOwnership::Stage MeshOwnership::stage() const {
  MutexLock lock(mutex_);
  return stage_;
}

void MeshOwnership::Load(MeshLoader& loader, absl::StatusOr<uint64_t> term) {
  if (!lasts_) term = MeshHasMoved(mesh_);
  const absl::Status status =
      term.ok() ? loader.Load(mesh_, engine_) : term.status();
  if (!status.ok()) {
    Log(Severity::kError, std::string(status.message()), {{"mesh", mesh_}});
  } else if (engine_.Find(mesh_).ok()) {
    Log(Severity::kInfo,
        read_only() ? "serving a read-only copy of a mesh" : "took over a mesh",
        {{"mesh", mesh_}, {"term", std::to_string(*term)}});
  }
  // Whatever kept it from loading may have passed already.
  if (absl::IsUnavailable(status) ||
      (!status.ok() && !unloadable() && directory_.etcd->full())) {
    Invalidate();
  }
  // One that the engine holds unloaded can be replaced or deleted.
  if (!status.ok() && !unloadable()) term = status;
  MutexLock lock(mutex_);
  stage_ = term.ok() ? Stage::kServing : Stage::kFailed;
  term_ = std::move(term);
  last_event_ = std::chrono::steady_clock::now();
}

absl::StatusOr<bool> MeshOwnership::Admit(const CallPtr& call) {
  MutexLock lock(mutex_);
  if (!lasts_) return false;
  if (stage_ == Stage::kFailed) return term_.status();
  if (stage_ != Stage::kServing) return false;
  const access::Role role = call->method().role;
  // Each instance would see only some of the agents.
  if (read_only() && role == access::Role::kAgent) return EtcdIsFull();
  // An agent gives up at any other error, and the mesh may yet be restored.
  if (role == access::Role::kAgent && unloadable())
    return absl::UnavailableError(engine_.Find(mesh_).status().message());
  if ((role != access::Role::kReader || read_only()) && !unloadable())
    last_event_ = std::chrono::steady_clock::now();
  call->SetTerm(*term_, [self = shared_from_this(), lease = directory_.lease] {
    return self->lasts_ && lease->held();
  });
  calls_->Add(call);
  return true;
}

bool MeshOwnership::unloadable() const {
  const absl::Status status = engine_.Find(mesh_).status();
  return !status.ok() && !absl::IsNotFound(status);
}

void MeshOwnership::Invalidate() { lasts_ = false; }

bool MeshOwnership::should_release() const {
  // A backup of every mesh must not leave a copy of each in memory.
  const std::chrono::seconds linger(read_only() ? 1 : 5);
  MutexLock lock(mutex_);
  return !lasts_ ||
         (std::chrono::steady_clock::now() - last_event_ > linger &&
          calls_->count() == 0 && (read_only() || !engine_.Find(mesh_).ok()));
}

bool MeshOwnership::BeginEnding() {
  MutexLock lock(mutex_);
  if (stage_ != Stage::kServing && stage_ != Stage::kFailed) return false;
  stage_ = Stage::kEnding;
  return true;
}

void MeshOwnership::Evict(const absl::Status& why) {
  lasts_ = false;
  calls_->Close(why);
}

void MeshOwnership::End(std::optional<InstanceId> successor) {
  if (lasts_) calls_->AwaitReplies(std::chrono::seconds(2));
  if (engine_.Find(mesh_).ok())
    Log(Severity::kInfo, "letting go of a mesh", {{"mesh", mesh_}});
  Evict(MeshHasMoved(mesh_));
  engine_.Drop(mesh_);
  // If this fails the mesh is still ours, and is loaded again.
  if (!read_only() && directory_.lease->held())
    directory_.Release(mesh_, token_, successor).IgnoreError();
  MutexLock lock(mutex_);
  stage_ = Stage::kOver;
}

}  // namespace pontoon::server
