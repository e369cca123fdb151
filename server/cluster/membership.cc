#include "server/cluster/membership.h"

#include <algorithm>
#include <utility>

#include "core/base/text.h"
#include "server/calls/reception.h"
#include "server/cluster/census.h"

namespace pontoon::server {
namespace {

// Views can differ for a moment, so a call may take a detour. More is a loop.
constexpr int kMostHops = 3;

Task Refusal(const CallPtr& call, absl::Status why) {
  return [call, why = std::move(why)] { call->Close(why); };
}

}  // namespace

Membership::Membership(Engine& engine, Directory directory,
                       std::shared_ptr<Store> store, Dialler dial, Task wake,
                       Task on_adoption)
    : engine_(engine),
      directory_(std::move(directory)),
      keeper_(std::make_shared<Keeper>(std::move(store),
                                       engine.context().observer)),
      dial_(std::move(dial)),
      wake_(std::move(wake)),
      on_adoption_(std::move(on_adoption)) {}

void Membership::Usher(const Arrival& arrival) {
  std::unique_lock lock(mutex_);
  const Task action = Place(arrival, /*fresh=*/false);
  if (!action) waiting_.push_back(arrival);
  lock.unlock();
  (action ? action : wake_)();
}

Task Membership::Place(const Arrival& arrival, bool fresh) {
  const CallPtr& call = arrival.call;
  const auto here = [&arrival] { ServeHere(arrival.call, arrival.opening); };
  if (!ended_.ok()) return Refusal(call, ended_);
  if (!arrival.opening.mesh) {
    if (call->caller.hops > 0) return here;
    if (!fresh) return nullptr;
    return [this, call] { TakeCensus(call, view_, colleagues_); };
  }
  if (const auto ours = tenures_.find(call->mesh); ours != tenures_.end()) {
    const absl::StatusOr<bool> admitted = ours->second->Admit(call);
    if (!admitted.ok()) return Refusal(call, admitted.status());
    return *admitted ? Task(here) : nullptr;
  }
  // Whoever passed the call to us may know better than we do.
  if (!fresh && call->caller.hops > 0) return nullptr;
  if (const auto owner = view_.owners.find(call->mesh);
      owner != view_.owners.end()) {
    return owner->second.instance == self_
               ? nullptr
               : PlaceElsewhere(arrival, owner->second.instance);
  }
  if (!fresh || view_.stored.contains(call->mesh)) return nullptr;
  if (call->method().role == access::Role::kReader) return PlaceAbsent(arrival);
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
Task Membership::PlaceAbsent(const Arrival& arrival) {
  if (arrival.call->caller.knows_of_absence) return nullptr;
  const auto await_mesh = [weak = weak_from_this(), first = arrival.first,
                           opening = arrival.opening](const CallPtr& call) {
    if (const auto self = weak.lock()) {
      self->Usher({call, first, opening});
    } else {
      call->Close(MeshHasMoved(call->mesh));
    }
  };
  arrival.call->absence = {std::max<uint64_t>(view_.revision_ceiling, 1),
                           await_mesh};
  return [&arrival] { ServeHere(arrival.call, arrival.opening); };
}

Task Membership::PlaceElsewhere(const Arrival& arrival, InstanceId owner) {
  const CallPtr& call = arrival.call;
  const auto found = colleagues_.find(owner);
  if (found == colleagues_.end() || call->caller.hops >= kMostHops) {
    return Refusal(call, absl::UnavailableError(
                             "the owner of mesh " + Quoted(call->mesh) +
                             " is not at the address that it advertises"));
  }
  found->second.guests->Add(call);
  return [&arrival, colleague = found->second] {
    Relay(arrival.call, arrival.first, colleague);
  };
}

void Membership::PlaceWaiting(size_t fresh_count) {
  std::unique_lock lock(mutex_);
  const std::vector<Arrival> arrivals = std::exchange(waiting_, {});
  std::vector<Task> actions;
  for (size_t i = 0; i < arrivals.size(); ++i) {
    if (arrivals[i].call->closed()) continue;
    if (Task action = Place(arrivals[i], i < fresh_count)) {
      actions.push_back(std::move(action));
    } else {
      waiting_.push_back(arrivals[i]);
    }
  }
  lock.unlock();
  for (const Task& action : actions) action();
}

absl::Status Membership::Round(bool leaving) {
  std::unique_lock lock(mutex_);
  // Before the view is read, so that it cannot still show these as ours.
  std::erase_if(tenures_, [](const auto& entry) {
    return entry.second->stage() == Tenure::Stage::kOver;
  });
  const size_t fresh_count = waiting_.size();
  lock.unlock();
  ASSIGN_OR_RETURN(View view, directory_.Read());
  const bool full = directory_.etcd->IsStillFull(directory_.keys.ceiling());
  if (!directory_.lease->granted()) {
    if (!full) return absl::UnavailableError("it has room again");
  } else if (!view.instances.contains(self_)) {
    return absl::UnavailableError("its lease has ended");
  }
  lock.lock();
  view_ = std::move(view);
  etcd_is_full_ = full;
  NoteUnloadable();
  const std::vector<Colleague> gone = FollowInstances();
  const std::vector<std::shared_ptr<Tenure>> gained = FollowOwners();
  lock.unlock();
  // One that is paused or cut off would otherwise keep its callers waiting.
  for (const Colleague& each : gone) {
    each.guests->Close(absl::UnavailableError(
        "the instance at " + each.address + " has gone; try again"));
  }
  PlaceWaiting(fresh_count);
  Load(gained);
  LetGo(leaving);
  if (!full) {
    FindOwners();
  } else if (!leaving) {
    LoadReadOnlyCopies();
  }
  return absl::OkStatus();
}

std::vector<Colleague> Membership::FollowInstances() {
  std::vector<Colleague> gone;
  std::erase_if(colleagues_, [&](const auto& entry) {
    if (view_.instances.contains(entry.first)) return false;
    gone.push_back(entry.second);
    return true;
  });
  for (const auto& [id, instance] : view_.instances) {
    if (!colleagues_.contains(id))
      colleagues_[id] = {instance.address, dial_(instance.address)};
  }
  return gone;
}

std::vector<std::shared_ptr<Tenure>> Membership::FollowOwners() {
  for (const auto& [mesh, tenure] : tenures_) {
    const auto owner = view_.owners.find(mesh);
    const bool stands =
        owner == view_.owners.end()
            ? tenure->read_only()
            : owner->second == View::Ownership{self_, tenure->token()};
    if (!stands) tenure->Doubt();
  }
  std::vector<std::shared_ptr<Tenure>> gained;
  for (const auto& [mesh, owner] : view_.owners) {
    if (owner.instance != self_ || tenures_.contains(mesh)) continue;
    gained.push_back(tenures_[mesh] = std::make_shared<Tenure>(
                         engine_, directory_, mesh, owner.token));
    if (view_.stored.contains(mesh)) on_adoption_();
  }
  return gained;
}

void Membership::Load(const std::vector<std::shared_ptr<Tenure>>& gained) {
  if (gained.empty()) return;
  const absl::StatusOr<uint64_t> term = keeper_->StartTerm(engine_);
  for (const std::shared_ptr<Tenure>& tenure : gained) {
    movers_.Post([this, tenure, term] {
      tenure->Load(*keeper_, term);
      wake_();
    });
  }
}

void Membership::EndTenure(const std::shared_ptr<Tenure>& tenure,
                           std::optional<InstanceId> successor) {
  if (!tenure->BeginEnding()) return;
  movers_.Post([this, tenure, successor] {
    tenure->End(successor);
    wake_();
  });
}

void Membership::LetGo(bool leaving) {
  std::set<std::string> ours;
  std::multimap<size_t, std::shared_ptr<Tenure>> by_guests;
  bool steady = true;
  for (const auto& [mesh, tenure] : tenures_) {
    if (tenure->spent() || (tenure->read_only() &&
                            (!etcd_is_full_ || !view_.stored.contains(mesh)))) {
      EndTenure(tenure, std::nullopt);
    }
    ours.insert(mesh);
    by_guests.emplace(tenure->guest_count(), tenure);
    const Tenure::Stage stage = tenure->stage();
    steady &= !tenure->read_only() && (stage == Tenure::Stage::kServing ||
                                       stage == Tenure::Stage::kFailed);
  }
  if (leaving) {
    const std::map<std::string, InstanceId> heirs = view_.Assign(ours);
    for (const auto& [mesh, tenure] : tenures_) {
      EndTenure(tenure, heirs.empty() || etcd_is_full_
                            ? std::nullopt
                            : std::optional(heirs.at(mesh)));
    }
  } else if (steady && !etcd_is_full_) {
    // The quietest go, and few at a time, since each is closed to calls
    // meanwhile.
    constexpr size_t kMostAtOnce = 32;
    std::vector<InstanceId> takers = view_.Relief(self_);
    takers.resize(std::min(takers.size(), kMostAtOnce));
    auto next = by_guests.begin();
    for (const InstanceId taker : takers) EndTenure(next++->second, taker);
  }
}

std::set<std::string> Membership::WantedWithoutOwner() const {
  std::set<std::string> wanted;
  std::lock_guard lock(mutex_);
  for (const Arrival& each : waiting_) {
    const std::string& mesh = each.call->mesh;
    if (each.opening.mesh && !view_.owners.contains(mesh) &&
        (each.call->method().role != access::Role::kReader ||
         view_.stored.contains(mesh))) {
      wanted.insert(mesh);
    }
  }
  return wanted;
}

// Each instance claims its own share of the orphans, and sees to it that
// whatever its callers wait for has an owner.
void Membership::FindOwners() {
  const std::set<std::string> wanted = WantedWithoutOwner();
  std::set<std::string> unowned = view_.Orphans();
  unowned.insert(wanted.begin(), wanted.end());
  std::map<std::string, InstanceId> plan = view_.Assign(unowned);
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
  std::vector<std::shared_ptr<Tenure>> copies;
  for (const std::string& mesh : WantedWithoutOwner()) {
    if (!view_.stored.contains(mesh) || tenures_.contains(mesh)) continue;
    std::lock_guard lock(mutex_);
    copies.push_back(tenures_[mesh] = std::make_shared<Tenure>(
                         engine_, directory_, mesh, Tenure::kNoOwner));
  }
  Load(copies);
}

void Membership::NoteUnloadable() {
  std::erase_if(unloadable_, [&](const std::string& mesh) {
    const auto owner = view_.owners.find(mesh);
    return owner == view_.owners.end() ? !view_.stored.contains(mesh)
                                       : owner->second.instance != self_;
  });
  for (const auto& [mesh, tenure] : tenures_) {
    const Tenure::Stage stage = tenure->stage();
    if (stage == Tenure::Stage::kFailed || tenure->unloadable()) {
      unloadable_.insert(mesh);
    } else if (stage == Tenure::Stage::kServing) {
      unloadable_.erase(mesh);
    }
  }
}

void Membership::RefuseWaiting(const absl::Status& why,
                               const std::set<std::string>& meshes) {
  if (meshes.empty()) return;
  std::unique_lock lock(mutex_);
  const std::vector<Arrival> arrivals = waiting_;
  lock.unlock();
  for (const Arrival& each : arrivals) {
    if (meshes.contains(each.call->mesh)) each.call->Close(why);
  }
}

void Membership::Doubt(const std::string& mesh) {
  {
    std::lock_guard lock(mutex_);
    if (const auto ours = tenures_.find(mesh); ours != tenures_.end())
      ours->second->Doubt();
  }
  wake_();
}

Standing Membership::standing() const {
  std::lock_guard lock(mutex_);
  Standing standing{view_.instances.size(), view_.Orphans().size()};
  for (const std::string& mesh : unloadable_)
    standing.unserved_meshes += view_.owners.count(mesh);
  for (const auto& [mesh, tenure] : tenures_) {
    if (tenure->read_only()) standing.read_only.insert(mesh);
  }
  return standing;
}

bool Membership::owns_nothing() const { return tenures_.empty(); }

void Membership::End(const absl::Status& why) {
  {
    std::lock_guard lock(mutex_);
    ended_ = why;
  }
  PlaceWaiting(0);
  for (const auto& [mesh, tenure] : tenures_) tenure->Evict(why);
  for (const auto& [id, colleague] : colleagues_) colleague.guests->Close(why);
  movers_.Stop();
  for (const auto& [mesh, tenure] : tenures_) engine_.Drop(mesh);
}

}  // namespace pontoon::server
