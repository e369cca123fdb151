// One instance's place in a cluster: it keeps a lease in etcd, takes a new one
// whenever that is lost, and has each call served by its mesh's owner.
#pragma once

#include <atomic>
#include <condition_variable>
#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "core/base/mutex.h"
#include "prometheus/collectable.h"
#include "prometheus/metric_family.h"
#include "server/access/credentials.h"
#include "server/cluster/membership.h"
#include "server/cluster/options.h"

namespace pontoon::server {

// Thread-safe.
class Cluster final : public prometheus::Collectable {
 public:
  // The engine starts no mesh by itself. `tls` is the service's own.
  static absl::StatusOr<std::shared_ptr<Cluster>> Create(
      const ClusterOptions& options,
      const std::optional<access::TlsSource>& tls, Engine& engine);
  ~Cluster() override { Stop(); }

  // Waits briefly for etcd. Its absence is no error, since the instance joins
  // whenever it appears, but data that this release cannot read is.
  absl::Status Join(const std::string& address);
  // Hands every mesh over. Calls are still proxied.
  void Leave();
  // Gives up the lease.
  void Stop();

  void RouteCall(const PendingCall& pending);
  // Whether calls can be served without waiting to join.
  absl::Status Readiness() const;
  std::vector<prometheus::MetricFamily> Collect() const override;

 private:
  Cluster(ClusterOptions options, std::shared_ptr<Etcd> etcd,
          const std::optional<access::TlsSource>& tls, Engine& engine);

  void StartCompacting();
  void MeasureEtcd();
  void Run(const std::stop_token& stop);
  // Returns why it ended.
  absl::Status Serve(const std::shared_ptr<Lease>& lease,
                     const std::stop_token& stop);
  absl::Status ReconcileLoop(Membership& membership, const Directory& directory,
                             const std::stop_token& stop);
  void Wake();
  // An error drops the membership.
  void Report(absl::Status state);
  absl::StatusOr<std::shared_ptr<Membership>> Current() const;

  const ClusterOptions options_;
  const Keys keys_;
  const std::shared_ptr<Etcd> etcd_;
  const std::shared_ptr<const access::TlsSource> tls_;
  Engine& engine_;
  std::atomic<uint64_t> adoptions_ = 0;
  std::atomic<uint64_t> compaction_failures_ = 0;
  std::atomic<size_t> etcd_bytes_ = 0;
  std::atomic<size_t> etcd_quota_bytes_ = options_.etcd_quota_bytes;

  mutable Mutex mutex_;
  std::condition_variable_any changed_;
  std::string address_ ABSL_GUARDED_BY(mutex_);
  // OK while there is a membership that has entered the directory.
  absl::Status state_ ABSL_GUARDED_BY(mutex_) =
      absl::UnavailableError("it has not yet answered");
  std::shared_ptr<Membership> membership_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const Lease> lease_ ABSL_GUARDED_BY(mutex_);
  bool complained_ ABSL_GUARDED_BY(mutex_) = false;
  bool reconcile_wanted_ ABSL_GUARDED_BY(mutex_) = false;
  bool leaving_ ABSL_GUARDED_BY(mutex_) = false;
  bool has_left_ ABSL_GUARDED_BY(mutex_) = false;

  std::jthread runner_;
  std::jthread watcher_;
  std::jthread compactor_;
  std::jthread measurer_;
};

}  // namespace pontoon::server
