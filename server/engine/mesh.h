// The one writer of a mesh.
//
// Writes queue up while a batch is applied, and the next batch takes them all.
// What agents said is published first and at once. What operators wrote is
// stored in one commit, and published only if that succeeds. Each new Revision
// wakes the followers, who compare it with the last that they saw.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/base/mutex.h"
#include "server/engine/archive.h"
#include "server/engine/context.h"
#include "server/engine/draft.h"
#include "server/engine/revision.h"
#include "server/runtime/actor.h"

namespace pontoon::server {

class Follower;

struct Write {
  enum class Kind {
    // From an agent, and lost with the process.
    kSoft,
    kStored,
    // Stored too, and applied after all that was submitted before it.
    kDeletion,
  };

  // Changes the draft, or fails and leaves it as it was.
  std::function<absl::Status(Draft& draft)> apply;
  // Gets the write's revision number once that is published. May be null.
  std::function<void(absl::StatusOr<uint64_t>)> done;
  // Otherwise, a mesh that does not exist is NOT_FOUND.
  bool creates_mesh = true;
  Kind kind = Kind::kSoft;
  // Whether it needs nothing of what operators wrote before.
  bool replaces_mesh = false;
};

absl::Status NoSuchMesh(const std::string& name);
absl::Status MeshHasMoved(const std::string& name);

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
  using Results = std::vector<absl::StatusOr<uint64_t>>;

  void Act() override;
  std::vector<Queued> Take(bool stored);
  Draft NewDraft();
  void ApplySoft(std::span<const Queued> batch);
  void ApplyStored(std::span<const Queued> batch);
  Results ApplyAll(std::span<const Queued> batch, Draft& draft);
  absl::StatusOr<uint64_t> Apply(const Write& write, Draft& draft);
  void Conclude(std::span<const Queued> batch, const Results& results,
                const FlowTally& tally);
  Revision Saved() const;
  void NoteSaved(const Revision& revision);
  void SaveWhatAgentsChanged();
  void CountAs(bool existing);
  void Publish(Draft& draft, Time arrival);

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
  // Reports move flows and change the set of agents. That is stored after the
  // fact, on another thread, and meanwhile operators' writes wait.
  bool saving_ = false;
  uint64_t saved_number_ = 0;
  FlowPlanner saved_flows_;
  uint64_t saved_agent_set_version_ = 0;
  Instant next_save_ = kLongAgo;
};

}  // namespace pontoon::server
