#include "server/cluster/cluster.h"

#include <utility>

#include "absl/cleanup/cleanup.h"
#include "server/etcd/etcd_store.h"
#include "server/log/log.h"
#include "server/metrics/families.h"
#include "server/runtime/repeater.h"

namespace pontoon::server {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;

absl::Status OutOfTouch(absl::string_view why) {
  return absl::UnavailableError(
      absl::StrCat("this instance is out of touch with etcd: ", why));
}

constexpr char kLeaseRanOut[] = "its lease could not be renewed in time";

}  // namespace

Cluster::Cluster(ClusterOptions options, std::shared_ptr<Etcd> etcd,
                 const std::optional<access::TlsSource>& tls, Engine& engine)
    : options_(std::move(options)),
      keys_{options_.prefix + (options_.prefix.ends_with('/') ? "" : "/")},
      etcd_(std::move(etcd)),
      tls_(tls ? std::make_shared<access::TlsSource>(*tls) : nullptr),
      engine_(engine) {}

absl::StatusOr<std::shared_ptr<Cluster>> Cluster::Create(
    const ClusterOptions& options, const std::optional<access::TlsSource>& tls,
    Engine& engine) {
  std::optional<access::TlsDirectory> etcd_tls;
  if (!options.etcd_tls.empty()) etcd_tls = {options.etcd_tls};
  ASSIGN_OR_RETURN(std::shared_ptr<Etcd> etcd,
                   Etcd::Create(options.etcd, etcd_tls));
  return std::shared_ptr<Cluster>(
      new Cluster(options, std::move(etcd), tls, engine));
}

absl::Status Cluster::Join(const std::string& address) {
  MutexLock lock(mutex_);
  address_ = address;
  runner_ = std::jthread([this](const std::stop_token& stop) { Run(stop); });
  watcher_ = std::jthread([this](const std::stop_token& stop) {
    while (Pause(stop, milliseconds(100)))
      etcd_->Watch(keys_.directory(), stop, [this] { Wake(); });
  });
  if (options_.compact) StartCompacting();
  measurer_ = Repeat(seconds(2), [this] { MeasureEtcd(); });
  changed_.wait_for(lock, seconds(3),
                    [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
                      return !absl::IsUnavailable(state_);
                    });
  return absl::IsFailedPrecondition(state_) ? state_ : absl::OkStatus();
}

void Cluster::StartCompacting() {
  Log(Severity::kInfo,
      "compacting etcd's history, which cancels its other users' older "
      "watches; "
      "--etcd-no-compaction leaves that to whoever runs it");
  compactor_ = Repeat(options_.compact_every, [this, revision = int64_t{0},
                                               failing = false]() mutable {
    if (!Current().ok()) return;
    const absl::StatusOr<int64_t> next =
        etcd_->Compact(revision, keys_.format(), RetryFor(seconds(1)));
    revision = next.value_or(revision);
    if (!next.ok()) ++compaction_failures_;
    if (!std::exchange(failing, !next.ok()) && failing) {
      Log(Severity::kWarning, "cannot compact etcd's history, so it will grow",
          {{"error", std::string(next.status().message())}});
    }
  });
}

void Cluster::MeasureEtcd() {
  const absl::StatusOr<etcd::v1::StatusResponse> status = etcd_->Status();
  if (!status.ok()) return;
  etcd_bytes_ = status->database_bytes();
  if (status->quota_bytes() > 0) etcd_quota_bytes_ = status->quota_bytes();
}

void Cluster::Leave() {
  MutexLock lock(mutex_);
  leaving_ = reconcile_wanted_ = true;
  changed_.notify_all();
  changed_.wait_for(lock, seconds(15),
                    [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
                      return has_left_ || !state_.ok();
                    });
}

void Cluster::Stop() {
  measurer_ = {};
  compactor_ = {};
  watcher_ = {};
  runner_ = {};
}

void Cluster::Run(const std::stop_token& stop) {
  const auto running = [&] { return !stop.stop_requested(); };
  std::optional<LeaseId> last;
  // Otherwise its meshes would wait for it to run out, and etcd gives every
  // lease its full time again after an election.
  const auto revoke_last = [&] {
    absl::Status status =
        last ? etcd_->Revoke(*last, RetryFor(milliseconds(500)))
             : absl::OkStatus();
    if (status.ok()) last.reset();
    return status;
  };
  do {
    if (const absl::Status status = revoke_last();
        absl::IsUnavailable(status)) {
      Report(status);
      continue;
    }
    auto lease = Lease::Take(etcd_, options_.lease_time,
                             RetryFor(seconds(1), running), [this] { Wake(); });
    if (lease.ok()) last = (*lease)->id();
    if (!lease.ok() && etcd_->full() &&
        absl::IsResourceExhausted(lease.status()))
      lease = Lease::None();
    Report(lease.ok() ? Serve(*lease, stop) : lease.status());
  } while (Pause(stop, milliseconds(200)));
  revoke_last().IgnoreError();
}

absl::Status Cluster::Serve(const std::shared_ptr<Lease>& lease,
                            const std::stop_token& stop) {
  const absl::Cleanup give_up = [&] { lease->GiveUp(); };
  // A mesh's writer can outlive the membership.
  const auto weak = std::make_shared<std::weak_ptr<Membership>>();
  ASSIGN_OR_RETURN(
      std::shared_ptr<Store> store,
      OpenEtcdStore(etcd_, keys_, lease, [weak](const std::string& mesh) {
        if (const auto membership = weak->lock()) membership->Invalidate(mesh);
      }));
  const Directory directory{etcd_, keys_, lease};
  const auto membership = std::make_shared<Membership>(
      engine_, directory, std::move(store), tls_, [this] { Wake(); },
      [this] { ++adoptions_; });
  *weak = membership;
  // Before it enters: others may proxy calls to it before etcd has answered.
  MutexLock lock(mutex_);
  membership_ = membership;
  lease_ = lease;
  const std::string address = address_;
  lock.Unlock();
  absl::Status why =
      lease->granted() ? directory.Enter(address) : absl::OkStatus();
  if (why.ok()) {
    Report(absl::OkStatus());
    why = ReconcileLoop(*membership, directory, stop);
  }
  lease->GiveUp();
  membership->End(stop.stop_requested() ? why : OutOfTouch(why.message()));
  return why;
}

absl::Status Cluster::ReconcileLoop(Membership& membership,
                                    const Directory& directory,
                                    const std::stop_token& stop) {
  bool announced = false;
  while (!stop.stop_requested()) {
    if (!directory.lease->held()) return absl::UnavailableError(kLeaseRanOut);
    MutexLock lock(mutex_);
    reconcile_wanted_ = false;
    const bool leaving = leaving_;
    lock.Unlock();
    if (leaving && !etcd_->full() && !std::exchange(announced, true))
      RETURN_IF_ERROR(directory.AnnounceLeaving());
    RETURN_IF_ERROR(membership.Reconcile(leaving));
    const bool has_left = leaving && membership.owns_nothing();
    lock.Lock();
    has_left_ = has_left;
    changed_.notify_all();
    // The watch only hastens this.
    changed_.wait_for(lock, stop, milliseconds(500),
                      [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
                        return reconcile_wanted_;
                      });
  }
  return absl::UnavailableError("the service is stopping");
}

void Cluster::Wake() {
  MutexLock lock(mutex_);
  reconcile_wanted_ = true;
  changed_.notify_all();
}

void Cluster::Report(absl::Status state) {
  // Destroyed outside the lock.
  std::shared_ptr<Membership> membership;
  std::shared_ptr<const Lease> lease;
  MutexLock lock(mutex_);
  if (state.ok() && !lease_->granted()) {
    Log(Severity::kError, std::string(EtcdIsFull().message()));
  } else if (state.ok()) {
    Log(Severity::kInfo, "joined the cluster", {{"as", address_}});
  } else if (!leaving_ && !complained_) {
    Log(Severity::kError, "out of touch with etcd",
        {{"reason", std::string(state.message())}});
  }
  complained_ = !state.ok();
  state_ = std::move(state);
  if (!state_.ok()) {
    membership_.swap(membership);
    lease_.swap(lease);
  }
  changed_.notify_all();
}

absl::StatusOr<std::shared_ptr<Membership>> Cluster::Current() const {
  MutexLock lock(mutex_);
  if (membership_ == nullptr) return OutOfTouch(state_.message());
  if (!lease_->held()) return OutOfTouch(kLeaseRanOut);
  return membership_;
}

void Cluster::RouteCall(const PendingCall& pending) {
  if (const auto membership = Current(); membership.ok()) {
    (*membership)->RouteCall(pending);
  } else {
    pending.call->Close(membership.status());
  }
}

absl::Status Cluster::Readiness() const {
  RETURN_IF_ERROR(Current().status());
  MutexLock lock(mutex_);
  return state_.ok() ? state_ : OutOfTouch(state_.message());
}

std::vector<prometheus::MetricFamily> Cluster::Collect() const {
  const auto membership = Current();
  const ClusterStats stats =
      membership.ok() ? (*membership)->stats() : ClusterStats();
  MutexLock lock(mutex_);
  const bool leased = membership.ok() && lease_ && lease_->granted();
  const std::string address = address_;
  lock.Unlock();

  Families families;
  size_t owned = 0;
  for (const auto& actors : engine_.List()) {
    if (stats.read_only.contains(actors->mesh->name())) continue;
    ++owned;
    families.Set("pontoon_cluster_mesh_owner",
                 "1 for each mesh that this instance owns.",
                 {{"mesh", actors->mesh->name()}, {"owner", address}}, 1);
  }
  const auto set = [&](const char* name, const char* help, size_t value) {
    families.Set(absl::StrCat("pontoon_cluster_", name), help, {}, value);
  };
  set("lease_held", "Whether this instance holds its lease in etcd.",
      leased ? 1 : 0);
  set("instances", "Instances in the cluster.", stats.instances);
  set("owned_meshes", "Meshes that this instance owns.", owned);
  set("unowned_meshes",
      "Stored meshes that have no owner, or that this instance cannot load.",
      stats.unserved_meshes);
  set("adoptions_total", "Stored meshes that this instance has taken over.",
      adoptions_);
  set("compaction_failures_total",
      "Times that etcd's history could not be compacted.",
      compaction_failures_);
  set("etcd_bytes", "The size of etcd's database.", etcd_bytes_);
  set("etcd_quota_bytes", "The size at which etcd refuses writes.",
      etcd_quota_bytes_);
  set("etcd_full", "Whether etcd refuses writes for want of space.",
      etcd_->full() ? 1 : 0);
  return families.Take();
}

}  // namespace pontoon::server
