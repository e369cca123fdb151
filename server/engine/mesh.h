// The one writer of a mesh.
//
// Writes queue up while a batch is applied, and the next batch takes them all.
// What agents said is published at once. What operators wrote becomes a Commit,
// which is applied and stored on another thread, and published only if that
// succeeds. Each new Revision wakes the followers, who compare it with the last
// that they saw.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/base/mutex.h"
#include "server/engine/archive.h"
#include "server/engine/commit.h"
#include "server/engine/context.h"
#include "server/engine/draft.h"
#include "server/engine/revision.h"
#include "server/engine/write.h"
#include "server/runtime/actor.h"

namespace pontoon::server {

class Follower;

// Thread-safe.
class Mesh final : public Actor {
 public:
  // Without an archive, nothing is kept.
  Mesh(Context& context, std::string name, std::unique_ptr<Archive> archive);

  const std::string& name() const { return name_; }
  Context& context() const { return context_; }
  RevisionPtr latest() const;

  // Takes in what the archive holds. Only before the first write.
  absl::Status Load(Contents contents);
  // In place of that, or after it has failed. See Revision::load_error.
  void SetLoadError(absl::Status error);
  // Writes of one kind apply in the order of these calls.
  void Submit(Write write);
  // Refuses every write that has not begun.
  void Retire();
  // Until the follower is destroyed.
  void AddFollower(std::weak_ptr<Follower> follower);

 private:
  struct Queued {
    Write write;
    Time arrival;
  };

  void Act() override;
  WriteBatch Take(bool stored);
  Draft NewDraft();
  void ApplySoft(WriteBatch batch);
  void StartCommit(WriteBatch batch);
  void FinishCommit(const std::shared_ptr<Commit>& commit, int catch_ups);
  void PrepareFollowers(Commit& commit);
  void FreeLater(RevisionPtr replaced);
  absl::Status FindRoom(const WriteBatch& batch);
  void Conclude(const WriteBatch& batch);
  Revision Saved() const;
  void NoteSaved(const Revision& revision);
  void SaveWhatAgentsChanged();
  void ReserveRevisions();
  void CountAs(bool existing);
  void Publish(Draft& draft, Time arrival);
  std::vector<std::shared_ptr<Follower>> Followers() const;

  Context& context_;
  const std::string name_;
  const std::unique_ptr<Archive> archive_;

  mutable Mutex mutex_;
  RevisionPtr latest_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::weak_ptr<Follower>> followers_ ABSL_GUARDED_BY(mutex_);

  // The actor's own.
  std::vector<Queued> queue_;
  bool retired_ = false;
  // Whether it holds a place in the quota of meshes.
  bool counted_ = false;
  Damper damper_;
  Random random_;
  Router router_;
  // Whether the archive is busy with a commit, or with what reports did to
  // flows and to the set of agents, which is stored after the fact.
  bool saving_ = false;
  bool deleting_ = false;
  Instant last_commit_ = kLongAgo;
  uint64_t saved_number_ = 0;
  FlowPlanner saved_flows_;
  uint64_t saved_agent_set_version_ = 0;
  Instant next_save_ = kLongAgo;
  // The revision at which to reserve more.
  uint64_t next_reservation_ = 0;

  // The commit's own. Operators' writes are never damped.
  Damper unused_damper_;
  Random commit_random_;
  Router commit_router_;
};

}  // namespace pontoon::server
