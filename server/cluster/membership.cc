#include "server/cluster/membership.h"

#include <algorithm>
#include <utility>

#include "core/base/text.h"
#include "grpcpp/channel.h"
#include "server/calls/dial.h"
#include "server/calls/raw_service.h"
#include "server/cluster/list_meshes.h"

namespace pontoon::server {
namespace {

// Views can differ for a moment, so a call may take an extra hop. More is a
// loop.
constexpr int kMostHops = 3;

Task Refusal(const CallPtr& call, absl::Status why) {
  return [call, why = std::move(why)] { call->Close(why); };
}

}  // namespace

Membership::Membership(Engine& engine, Directory directory,
                       std::shared_ptr<Store> store,
                       std::shared_ptr<const access::TlsSource> tls, Task wake,
                       Task on_adoption)
    : engine_(engine),
      directory_(std::move(directory)),
      loader_(std::make_shared<MeshLoader>(std::move(store),
                                           engine.context().observer)),
      tls_(std::move(tls)),
      wake_(std::move(wake)),
      on_adoption_(std::move(on_adoption)) {}

void Membership::RouteCall(const PendingCall& pending) {
  MutexLock lock(mutex_);
  const Task action = ActionFor(pending, /*fresh=*/false);
  if (!action) waiting_.push_back(pending);
  lock.Unlock();
  (action ? action : wake_)();
}

Task Membership::ActionFor(const PendingCall& pending, bool fresh) {
  const CallPtr& call = pending.call;
  const auto here = [&pending] { ServeLocally(pending.call, pending.opening); };
  if (!ended_.ok()) return Refusal(call, ended_);
  if (!pending.opening.mesh) {
    if (call->caller.hops > 0) return here;
    if (!fresh) return nullptr;
    return std::bind_front(ListClusterMeshes, call, view_, peers_);
  }
  if (const auto ours = ownerships_.find(call->mesh);
      ours != ownerships_.end()) {
    const absl::StatusOr<bool> admitted = ours->second->Admit(call);
    if (!admitted.ok()) return Refusal(call, admitted.status());
    return *admitted ? Task(here) : nullptr;
  }
  // Whoever proxied the call to us may know better than we do.
  if (!fresh && call->caller.hops > 0) return nullptr;
  if (const auto owner = view_.owners.find(call->mesh);
      owner != view_.owners.end()) {
    return owner->second.instance == self_
               ? nullptr
               : ActionForRemote(pending, owner->second.instance, fresh);
  }
  if (!fresh) return nullptr;
  const access::Role role = call->method().role;
  if (view_.stored.contains(call->mesh)) {
    return etcd_is_full_ && role == access::Role::kAgent
               ? Refusal(call, EtcdIsFull())
               : nullptr;
  }
  if (role == access::Role::kReader) return ActionForAbsent(pending);
  if (etcd_is_full_) return Refusal(call, EtcdIsFull());
  // A name keeps its owner for a while after a write that failed, and for as
  // long as it is watched after a deletion.
  const EngineOptions& options = engine_.context().options;
  const size_t most =
      (2 * options.max_meshes + options.max_watchers) * view_.instances.size();
  if (view_.owners.size() < most) return nullptr;
  return Refusal(call, Exhausted("the cluster already serves its limit of ",
                                 most, " names of meshes"));
}

// A reader must not cause writes, so it is answered without an owner. A watch
// then waits among the other calls until there is one.
Task Membership::ActionForAbsent(const PendingCall& pending) {
  if (pending.call->caller.knows_of_absence) return nullptr;
  QuotaClaim watcher;
  if (pending.call->method().lifetime == Lifetime::kStaysOpen) {
    absl::StatusOr<QuotaClaim> claim = engine_.ClaimWatcher();
    if (!claim.ok()) return Refusal(pending.call, claim.status());
    watcher = *std::move(claim);
  }
  const auto await_mesh = [weak = weak_from_this(), first = pending.first,
                           opening = pending.opening,
                           watcher](const CallPtr& call) {
    if (const auto self = weak.lock()) {
      self->RouteCall({call, first, opening, watcher});
    } else {
      call->Close(MeshHasMoved(call->mesh));
    }
  };
  pending.call->absence = {std::max<uint64_t>(view_.revision_ceiling, 1),
                           await_mesh};
  return [&pending] { ServeLocally(pending.call, pending.opening); };
}

Task Membership::ActionForRemote(const PendingCall& pending, InstanceId owner,
                                 bool fresh) {
  const CallPtr& call = pending.call;
  const auto found = peers_.find(owner);
  if (found == peers_.end() || call->caller.hops >= kMostHops) {
    return Refusal(call, absl::UnavailableError(
                             "the owner of mesh " + Quoted(call->mesh) +
                             " is not at the address that it advertises"));
  }
  // Without a connection, it may have handed the mesh over and stopped.
  if (!fresh && found->second.channel->GetState(/*try_to_connect=*/false) !=
                    GRPC_CHANNEL_READY) {
    return nullptr;
  }
  found->second.calls->Add(call);
  return [&pending, peer = found->second] {
    ProxyCall(pending.call, pending.first, peer);
  };
}

void Membership::RetryWaiting(size_t fresh_count) {
  MutexLock lock(mutex_);
  std::vector<PendingCall> all_pending = std::exchange(waiting_, {});
  std::vector<Task> actions;
  for (size_t i = 0; i < all_pending.size(); ++i) {
    if (all_pending[i].call->closed()) continue;
    if (Task action = ActionFor(all_pending[i], i < fresh_count)) {
      actions.push_back(std::move(action));
    } else {
      waiting_.push_back(all_pending[i]);
    }
  }
  lock.Unlock();
  for (PendingCall& each : all_pending) each.watcher.reset();
  for (const Task& action : actions) action();
}

absl::Status Membership::Reconcile(bool leaving) {
  MutexLock lock(mutex_);
  // Before the view is read, so that it cannot still show these as ours.
  std::erase_if(ownerships_, [](const auto& entry) {
    return entry.second->stage() == MeshOwnership::Stage::kOver;
  });
  const size_t fresh_count = waiting_.size();
  lock.Unlock();
  ASSIGN_OR_RETURN(ClusterView view, directory_.Read());
  const bool full = directory_.etcd->IsStillFull(directory_.keys.ceiling());
  if (!directory_.lease->granted()) {
    if (!full) return absl::UnavailableError("it has room again");
  } else if (!view.instances.contains(self_)) {
    return absl::UnavailableError("its lease has ended");
  }
  lock.Lock();
  view_ = std::move(view);
  etcd_is_full_ = full;
  NoteUnloadable();
  const std::vector<PeerInstance> gone = FollowInstances();
  const std::vector<std::shared_ptr<MeshOwnership>> gained = FollowOwners();
  lock.Unlock();
  // One that is paused or cut off would otherwise keep its callers waiting.
  for (const PeerInstance& each : gone) {
    each.calls->Close(absl::UnavailableError("the instance at " + each.address +
                                             " has gone; try again"));
  }
  RetryWaiting(fresh_count);
  Load(gained);
  ReleaseMeshes(leaving);
  if (!full) {
    FindOwners();
  } else if (!leaving) {
    LoadReadOnlyCopies();
  }
  return absl::OkStatus();
}

std::vector<PeerInstance> Membership::FollowInstances() {
  std::vector<PeerInstance> gone;
  std::erase_if(peers_,
                [&](const auto& entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
                  if (view_.instances.contains(entry.first)) return false;
                  gone.push_back(entry.second);
                  return true;
                });
  for (const auto& [id, instance] : view_.instances) {
    // A connection keeps the certificates that it began with, at both ends.
    const uint64_t version = tls_ ? tls_->version() : 0;
    PeerInstance& peer = peers_[id];
    if (peer.channel && peer.tls_version == version) continue;
    const auto credentials =
        DiallingCredentials(tls_ ? std::optional(*tls_) : std::nullopt);
    peer = {instance.address,
            Dial(instance.address, credentials,
                 /*ping_period=*/std::chrono::seconds(2)),
            tls_, version, peer.calls};
  }
  return gone;
}

std::vector<std::shared_ptr<MeshOwnership>> Membership::FollowOwners() {
  for (const auto& [mesh, ownership] : ownerships_) {
    const auto owner = view_.owners.find(mesh);
    const bool stands =
        owner == view_.owners.end()
            ? ownership->read_only()
            : owner->second == ClusterView::Owner{self_, ownership->token()};
    if (!stands) ownership->Invalidate();
  }
  std::vector<std::shared_ptr<MeshOwnership>> gained;
  for (const auto& [mesh, owner] : view_.owners) {
    if (owner.instance != self_ || ownerships_.contains(mesh)) continue;
    gained.push_back(ownerships_[mesh] = std::make_shared<MeshOwnership>(
                         engine_, directory_, mesh, owner.token));
    if (view_.stored.contains(mesh)) on_adoption_();
  }
  return gained;
}

void Membership::Load(
    const std::vector<std::shared_ptr<MeshOwnership>>& gained) {
  if (gained.empty()) return;
  const absl::StatusOr<uint64_t> term = loader_->StartTerm(engine_);
  for (const std::shared_ptr<MeshOwnership>& ownership : gained) {
    load_pool_.Post([this, ownership, term] {
      ownership->Load(*loader_, term);
      wake_();
    });
  }
}

void Membership::ReleaseMesh(const std::shared_ptr<MeshOwnership>& ownership,
                             std::optional<InstanceId> successor) {
  if (!ownership->BeginEnding()) return;
  load_pool_.Post([this, ownership, successor] {
    ownership->End(successor);
    wake_();
  });
}

void Membership::ReleaseMeshes(bool leaving) {
  MutexLock lock(mutex_);
  std::set<std::string> ours;
  std::multimap<size_t, std::shared_ptr<MeshOwnership>> by_call_count;
  bool steady = true;
  for (const auto& [mesh, ownership] : ownerships_) {
    if (ownership->should_release() ||
        (ownership->read_only() &&
         (!etcd_is_full_ || !view_.stored.contains(mesh)))) {
      ReleaseMesh(ownership, std::nullopt);
    }
    ours.insert(mesh);
    by_call_count.emplace(ownership->call_count(), ownership);
    const MeshOwnership::Stage stage = ownership->stage();
    steady &=
        !ownership->read_only() && (stage == MeshOwnership::Stage::kServing ||
                                    stage == MeshOwnership::Stage::kFailed);
  }
  if (leaving) {
    const std::map<std::string, InstanceId> successors = view_.Assign(ours);
    for (const auto& [mesh, ownership] : ownerships_) {
      ReleaseMesh(ownership, successors.empty() || etcd_is_full_
                                 ? std::nullopt
                                 : std::optional(successors.at(mesh)));
    }
  } else if (steady && !etcd_is_full_) {
    // The quietest go, and few at a time, since each is closed to calls
    // meanwhile.
    constexpr size_t kMostAtOnce = 32;
    std::vector<InstanceId> takers = view_.RebalanceTargets(self_);
    takers.resize(std::min(takers.size(), kMostAtOnce));
    auto next = by_call_count.begin();
    for (const InstanceId taker : takers) ReleaseMesh(next++->second, taker);
  }
}

std::set<std::string> Membership::WantedWithoutOwner() const {
  std::set<std::string> wanted;
  for (const PendingCall& each : waiting_) {
    const std::string& mesh = each.call->mesh;
    if (each.opening.mesh && !view_.owners.contains(mesh) &&
        (each.call->method().role != access::Role::kReader ||
         view_.stored.contains(mesh))) {
      wanted.insert(mesh);
    }
  }
  return wanted;
}

// Each instance claims its own share of the unowned meshes, and sees to it that
// whatever its callers wait for has an owner.
void Membership::FindOwners() {
  MutexLock lock(mutex_);
  const std::set<std::string> wanted = WantedWithoutOwner();
  std::set<std::string> unowned = view_.UnownedMeshes();
  unowned.insert(wanted.begin(), wanted.end());
  std::map<std::string, InstanceId> plan = view_.Assign(unowned);
  lock.Unlock();
  if (plan.empty()) {
    RefuseWaiting(absl::UnavailableError("every instance is stopping"), wanted);
    return;
  }
  std::erase_if(plan, [&](const auto& each) {
    return each.second != self_ && !wanted.contains(each.first);
  });
  if (const absl::Status status = directory_.Assign(plan);
      !status.ok() && !directory_.etcd->full()) {
    RefuseWaiting(status, wanted);
  } else if (!plan.empty()) {
    wake_();
  }
}

void Membership::LoadReadOnlyCopies() {
  std::vector<std::shared_ptr<MeshOwnership>> copies;
  MutexLock lock(mutex_);
  for (const std::string& mesh : WantedWithoutOwner()) {
    if (!view_.stored.contains(mesh) || ownerships_.contains(mesh)) continue;
    copies.push_back(ownerships_[mesh] = std::make_shared<MeshOwnership>(
                         engine_, directory_, mesh, MeshOwnership::kNoOwner));
  }
  lock.Unlock();
  Load(copies);
}

void Membership::NoteUnloadable() {
  std::erase_if(unloadable_, [&](const std::string& mesh)
                                 ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
                                   const auto owner = view_.owners.find(mesh);
                                   return owner == view_.owners.end()
                                              ? !view_.stored.contains(mesh)
                                              : owner->second.instance != self_;
                                 });
  for (const auto& [mesh, ownership] : ownerships_) {
    const MeshOwnership::Stage stage = ownership->stage();
    if (stage == MeshOwnership::Stage::kFailed || ownership->unloadable()) {
      unloadable_.insert(mesh);
    } else if (stage == MeshOwnership::Stage::kServing) {
      unloadable_.erase(mesh);
    }
  }
}

void Membership::RefuseWaiting(const absl::Status& why,
                               const std::set<std::string>& meshes) {
  if (meshes.empty()) return;
  MutexLock lock(mutex_);
  const std::vector<PendingCall> all_pending = waiting_;
  lock.Unlock();
  for (const PendingCall& each : all_pending) {
    if (meshes.contains(each.call->mesh)) each.call->Close(why);
  }
}

void Membership::Invalidate(const std::string& mesh) {
  {
    MutexLock lock(mutex_);
    if (const auto ours = ownerships_.find(mesh); ours != ownerships_.end())
      ours->second->Invalidate();
  }
  wake_();
}

ClusterStats Membership::stats() const {
  MutexLock lock(mutex_);
  ClusterStats stats{view_.instances.size(), view_.UnownedMeshes().size()};
  for (const std::string& mesh : unloadable_)
    stats.unserved_meshes += view_.owners.count(mesh);
  for (const auto& [mesh, ownership] : ownerships_) {
    if (ownership->read_only()) stats.read_only.insert(mesh);
  }
  return stats;
}

bool Membership::owns_nothing() const {
  MutexLock lock(mutex_);
  return ownerships_.empty();
}

void Membership::End(const absl::Status& why) {
  MutexLock lock(mutex_);
  ended_ = why;
  const auto ownerships = ownerships_;
  const auto peers = peers_;
  lock.Unlock();
  RetryWaiting(0);
  for (const auto& [mesh, ownership] : ownerships) ownership->Evict(why);
  for (const auto& [id, peer] : peers) peer.calls->Close(why);
  load_pool_.Stop();
  for (const auto& [mesh, ownership] : ownerships) engine_.Drop(mesh);
}

}  // namespace pontoon::server
