#include "server/engine/mesh.h"

#include <algorithm>
#include <utility>

#include "core/base/status.h"
#include "core/base/text.h"
#include "server/engine/follower.h"

namespace pontoon::server {
namespace {

bool AnySucceeded(const std::vector<absl::StatusOr<uint64_t>>& results) {
  return std::ranges::any_of(results, &absl::StatusOr<uint64_t>::ok);
}

}  // namespace

absl::Status NoSuchMesh(const std::string& name) {
  return NotFound("there is no mesh ", Quoted(name));
}

absl::Status MeshHasMoved(const std::string& name) {
  return absl::UnavailableError("mesh " + Quoted(name) +
                                " is changing its owner; try again");
}

Mesh::Mesh(Context& context, std::string name, std::unique_ptr<Archive> archive)
    : Actor(context.writer_pool),
      context_(context),
      name_(std::move(name)),
      archive_(std::move(archive)),
      latest_(std::make_shared<Revision>(
          Revision{.number = context.highest_revision,
                   .topology = Topology(context.options.topology)})),
      damper_(context.options.damping),
      random_(latest_->number) {}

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
  if (!saving_) ApplyStored(Take(/*stored=*/true));
  SaveWhatAgentsChanged();
  WakeAt(context_.clock,
         ToTime(std::min(damper_.NextDue(), latest()->flows.NextDue())));
  if (!queue_.empty() && !saving_) Wake();
}

// Nothing overtakes a deletion.
std::vector<Mesh::Queued> Mesh::Take(bool stored) {
  std::vector<Queued> taken;
  bool barred = false;
  for (Queued& each : std::exchange(queue_, {})) {
    const Write::Kind kind = each.write.kind;
    const bool wanted = !barred && (kind != Write::Kind::kSoft) == stored;
    (wanted ? taken : queue_).push_back(std::move(each));
    barred |= kind == Write::Kind::kDeletion;
  }
  return taken;
}

Draft Mesh::NewDraft() {
  return {*latest(), context_.options, damper_,
          random_,   router_,          ToInstant(context_.clock.Now())};
}

void Mesh::ApplySoft(std::span<const Queued> batch) {
  const Time now = context_.clock.Now();
  const bool timer_is_due =
      std::min(damper_.NextDue(), latest()->flows.NextDue()) <= ToInstant(now);
  if (batch.empty() && !timer_is_due) return;
  Draft draft = NewDraft();
  if (batch.empty()) ++draft.number;
  const Results results = ApplyAll(batch, draft);
  if (timer_is_due || AnySucceeded(results)) {
    Publish(draft, batch.empty() ? now : batch.front().arrival);
  }
  Conclude(batch, results, draft.tally());
}

void Mesh::ApplyStored(std::span<const Queued> batch) {
  if (batch.empty()) return;
  Draft draft = NewDraft();
  Results results = ApplyAll(batch, draft);
  if (AnySucceeded(results)) {
    // The damper is no part of the draft, so it must wait for the commit.
    draft.flows.Advance(draft.flow_context());
    const absl::Status status =
        archive_ ? archive_->Save(Saved(), draft) : absl::OkStatus();
    if (!status.ok()) {
      // Even a refusal may have rested on a write that is now undone.
      Conclude(batch, Results(batch.size(), status), {});
      return;
    }
    NoteSaved(draft);
    Publish(draft, batch.front().arrival);
  }
  Conclude(batch, results, draft.tally());
}

void Mesh::Conclude(std::span<const Queued> batch, const Results& results,
                    const FlowTally& tally) {
  CountAs(latest()->exists);
  context_.observer.OnFlows(tally);
  for (size_t i = 0; i < batch.size(); ++i) {
    if (batch[i].write.done) batch[i].write.done(results[i]);
  }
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
  context_.writer_pool.Post([this, alive = shared_from_this(), before = Saved(),
                             now] {
    Post([this, now, stored = archive_->Save(before, *now).ok()] {
      saving_ = false;
      if (stored) {
        NoteSaved(*now);
      } else {
        next_save_ = ToInstant(context_.clock.Now()) + std::chrono::seconds(1);
      }
    });
  });
}

void Mesh::CountAs(bool existing) {
  if (std::exchange(counted_, existing) == existing) return;
  if (existing) {
    context_.meshes.Take();
  } else {
    context_.meshes.GiveBack();
  }
}

Mesh::Results Mesh::ApplyAll(std::span<const Queued> batch, Draft& draft) {
  Results results;
  results.reserve(batch.size());
  for (const Queued& each : batch) results.push_back(Apply(each.write, draft));
  return results;
}

absl::StatusOr<uint64_t> Mesh::Apply(const Write& write, Draft& draft) {
  // A write that fails keeps its number too: flows may have stamped it on
  // entries.
  ++draft.number;
  const bool existed = draft.exists;
  if (!existed && !write.creates_mesh) return NoSuchMesh(name_);
  if (!write.replaces_mesh) RETURN_IF_ERROR(draft.load_error);
  if (!counted_ && !context_.meshes.TryTake()) {
    return Exhausted("mesh ", Quoted(name_), " would be one more than the ",
                     context_.meshes.limit(), " that the service may hold");
  }
  counted_ = true;
  draft.exists = true;
  if (absl::Status status = write.apply(draft); !status.ok()) {
    draft.exists = existed;
    return status;
  }
  draft.written =
      draft.exists && (draft.written || write.kind != Write::Kind::kSoft);
  return draft.number;
}

void Mesh::Publish(Draft& draft, Time arrival) {
  draft.Finish();
  CountAs(draft.exists);
  if (archive_ != nullptr) archive_->ReserveRevisions(draft.number);
  context_.RaiseRevision(draft.number);
  RevisionPtr revision = std::make_shared<Revision>(draft);
  std::vector<std::weak_ptr<Follower>> followers;
  {
    MutexLock lock(mutex_);
    latest_.swap(revision);  // The old one is freed outside the lock.
    followers = followers_;
  }
  for (const auto& each : followers) {
    if (const auto follower = each.lock()) follower->Notify(arrival);
  }
}

}  // namespace pontoon::server
