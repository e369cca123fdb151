#include "server/engine/mesh.h"

#include <algorithm>
#include <utility>

#include "core/base/status.h"
#include "core/base/text.h"
#include "server/engine/follower.h"

namespace pontoon::server {

Mesh::Mesh(Context& context, std::string name, std::unique_ptr<Archive> archive)
    : Actor(context.writer_pool),
      context_(context),
      name_(std::move(name)),
      archive_(std::move(archive)),
      latest_(std::make_shared<Revision>(
          Revision{.number = context.highest_revision,
                   .topology = Topology(context.options.topology)})),
      damper_(context.options.damping),
      random_(latest_->number),
      commit_random_(latest_->number + 1) {}

RevisionPtr Mesh::latest() const {
  MutexLock lock(mutex_);
  return latest_;
}

absl::Status Mesh::Load(Contents contents) {
  Draft draft = NewDraft();
  ++draft.number;
  RETURN_IF_ERROR(draft.Restore(std::move(contents)));
  draft.exists = draft.written = true;
  NoteSaved(draft);
  Publish(draft, context_.clock.Now());
  Wake();
  return absl::OkStatus();
}

void Mesh::SetLoadError(absl::Status error) {
  CountAs(true);
  MutexLock lock(mutex_);
  auto unloaded = std::make_shared<Revision>(*latest_);
  unloaded->exists = unloaded->written = true;
  unloaded->load_error = std::move(error);
  latest_ = std::move(unloaded);
}

void Mesh::Submit(Write write) {
  Post([this, write = std::move(write), now = context_.clock.Now()]() mutable {
    queue_.push_back({std::move(write), now});
  });
}

void Mesh::Retire() {
  Post([this] { retired_ = true; });
}

void Mesh::AddFollower(std::weak_ptr<Follower> follower) {
  MutexLock lock(mutex_);
  std::erase_if(followers_, [](const auto& each) { return each.expired(); });
  followers_.push_back(std::move(follower));
}

void Mesh::Act() {
  if (retired_) {
    CountAs(false);
    for (const Queued& each : std::exchange(queue_, {})) {
      if (each.write.done) each.write.done(MeshHasMoved(name_));
    }
    return;
  }
  ApplySoft(Take(/*stored=*/false));
  if (!saving_) StartCommit(Take(/*stored=*/true));
  SaveWhatAgentsChanged();
  ReserveRevisions();
  WakeAt(context_.clock,
         ToTime(std::min(damper_.NextDue(), latest()->flows.NextDue())));
}

// Nothing overtakes a deletion.
WriteBatch Mesh::Take(bool stored) {
  WriteBatch taken;
  bool barred = deleting_;
  for (Queued& each : std::exchange(queue_, {})) {
    const Write::Kind kind = each.write.kind;
    if (!barred && (kind != Write::Kind::kSoft) == stored) {
      taken.Add(std::move(each.write), each.arrival);
    } else {
      queue_.push_back(std::move(each));
    }
    barred |= kind == Write::Kind::kDeletion;
  }
  return taken;
}

Draft Mesh::NewDraft() {
  return {*latest(), context_.options, damper_,
          random_,   router_,          ToInstant(context_.clock.Now())};
}

void Mesh::ApplySoft(WriteBatch batch) {
  const Time now = context_.clock.Now();
  const bool timer_is_due =
      std::min(damper_.NextDue(), latest()->flows.NextDue()) <= ToInstant(now);
  if (batch.empty() && !timer_is_due) return;
  Draft draft = NewDraft();
  if (batch.empty()) ++draft.number;
  if (batch.Apply(draft, name_, FindRoom(batch)) || timer_is_due) {
    Publish(draft, batch.empty() ? now : batch.arrival());
  } else {
    context_.observer.OnFlows(draft.tally());
  }
  Conclude(batch);
}

void Mesh::StartCommit(WriteBatch batch) {
  if (batch.empty()) return;
  saving_ = true;
  deleting_ = batch.deletes_mesh();
  const absl::Status room = FindRoom(batch);
  const RevisionPtr base = latest();
  const auto commit = std::make_shared<Commit>(std::move(batch), base);
  // Preparing makes a write wait for its repair. Of many in quick succession,
  // whose repairs would be merged, it is therefore done only for the largest.
  constexpr size_t kFewLinks = 32;
  const bool follows_another =
      ToInstant(context_.clock.Now()) < last_commit_ + std::chrono::seconds(1);
  const std::optional<size_t> most_links =
      follows_another ? std::nullopt : std::optional(kFewLinks);
  const auto store = [this, commit, base, room, most_links, saved = Saved()] {
    commit->ApplyAndStore(
        {*base, context_.options, unused_damper_, commit_random_,
         commit_router_, ToInstant(context_.clock.Now())},
        name_, room, archive_.get(), saved);
    if (!commit->IsLarge(most_links)) return;
    PrepareFollowers(*commit);
    FreeLater(base);
  };
  Delegate(context_.store_pool, store,
           [this, commit] { FinishCommit(commit, /*catch_ups=*/0); });
}

void Mesh::FinishCommit(const std::shared_ptr<Commit>& commit, int catch_ups) {
  // Reports that never let it catch up must wait in the end.
  constexpr int kMostCatchUps = 8;
  if (catch_ups < kMostCatchUps && !commit->IsQuickToMerge(*latest())) {
    Delegate(
        context_.store_pool, [this, commit] { commit->CatchUp(latest()); },
        [this, commit, catch_ups] { FinishCommit(commit, catch_ups + 1); });
    return;
  }
  saving_ = deleting_ = false;
  if (commit->stored() != nullptr) {
    NoteSaved(*commit->stored());
    Draft draft = NewDraft();
    const uint64_t commits = draft.commits + 1;
    commit->MergeInto(draft);
    draft.commits = commits;
    last_commit_ = draft.now();
    context_.observer.OnFlows(commit->tally());
    Publish(draft, commit->batch().arrival());
  } else {
    context_.observer.OnFlows(commit->tally());
  }
  Conclude(commit->batch());
}

void Mesh::PrepareFollowers(Commit& commit) {
  for (const std::shared_ptr<Follower>& follower : Followers()) {
    follower->Prepare([&] {
      commit.CatchUp(latest());
      return commit.topology();
    });
  }
}

// What a large write replaced is slow to free. Holding it until the followers
// have moved on keeps that work from delaying a failure.
void Mesh::FreeLater(RevisionPtr replaced) {
  context_.clock.At(
      context_.clock.Now() + std::chrono::seconds(1),
      [&pool = context_.store_pool, replaced = std::move(replaced)]() mutable {
        pool.Post([last = std::move(replaced)] {});
      });
}

absl::Status Mesh::FindRoom(const WriteBatch& batch) {
  if (counted_ || !batch.creates_mesh()) return absl::OkStatus();
  counted_ = context_.meshes.TryTake();
  if (counted_) return absl::OkStatus();
  return Exhausted("mesh ", Quoted(name_), " would be one more than the ",
                   context_.meshes.limit(), " that the service may hold");
}

void Mesh::Conclude(const WriteBatch& batch) {
  CountAs(latest()->exists);
  batch.Answer();
}

Revision Mesh::Saved() const {
  Revision saved = *latest();
  saved.flows = saved_flows_;
  saved.agent_set_version = saved_agent_set_version_;
  return saved;
}

void Mesh::NoteSaved(const Revision& revision) {
  if (archive_ == nullptr) return;
  saved_number_ = revision.number;
  saved_flows_ = revision.flows;
  saved_agent_set_version_ = revision.agent_set_version;
}

// Traffic cannot wait for a disk, least of all a full one.
void Mesh::SaveWhatAgentsChanged() {
  const RevisionPtr now = latest();
  if (archive_ == nullptr || saving_ || !now->written ||
      now->number == saved_number_ ||
      (now->flows.slots().size() == 0 &&
       now->agent_set_version == saved_agent_set_version_)) {
    return;
  }
  if (next_save_ > ToInstant(context_.clock.Now())) {
    WakeAt(context_.clock, ToTime(next_save_));
    return;
  }
  saving_ = true;
  const auto stored = std::make_shared<bool>();
  const auto save = [this, stored, before = Saved(), now] {
    *stored = archive_->Save(before, *now).ok();
  };
  Delegate(context_.store_pool, save, [this, stored, now] {
    saving_ = false;
    if (*stored) {
      NoteSaved(*now);
    } else {
      next_save_ = ToInstant(context_.clock.Now()) + std::chrono::seconds(1);
    }
  });
}

// Well before they are needed, since nothing waits for it.
void Mesh::ReserveRevisions() {
  constexpr uint64_t kEvery = 1024;
  const uint64_t revision = latest()->number;
  if (archive_ == nullptr || !latest()->exists || revision < next_reservation_)
    return;
  next_reservation_ = UINT64_MAX;
  Delegate(
      context_.store_pool,
      [this, revision] { archive_->ReserveRevisions(revision); },
      [this, revision] { next_reservation_ = revision + kEvery; });
}

void Mesh::CountAs(bool existing) {
  // A commit under way may be about to create it.
  existing |= counted_ && saving_;
  if (std::exchange(counted_, existing) == existing) return;
  if (existing) {
    context_.meshes.Take();
  } else {
    context_.meshes.GiveBack();
  }
}

void Mesh::Publish(Draft& draft, Time arrival) {
  draft.Finish();
  // Counted first, so that whoever sees the revision finds it counted.
  CountAs(draft.exists);
  context_.observer.OnFlows(draft.tally());
  context_.RaiseRevision(draft.number);
  RevisionPtr revision = std::make_shared<Revision>(draft);
  {
    MutexLock lock(mutex_);
    latest_.swap(revision);  // The old one is freed outside the lock.
  }
  for (const auto& follower : Followers()) follower->Notify(arrival);
}

std::vector<std::shared_ptr<Follower>> Mesh::Followers() const {
  std::vector<std::shared_ptr<Follower>> alive;
  MutexLock lock(mutex_);
  for (const std::weak_ptr<Follower>& each : followers_) {
    if (auto follower = each.lock()) alive.push_back(std::move(follower));
  }
  return alive;
}

}  // namespace pontoon::server
