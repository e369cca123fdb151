// An instance's lease in etcd, which a thread keeps renewing.
//
// etcd starts the time when a renewal reaches it, and we when we send it. So
// for as long as held() is true, etcd has given nothing of ours to anyone else,
// however long this process was paused or cut off, or its machine suspended.
#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <thread>

#include "server/etcd/etcd.h"

namespace pontoon::server {

// Thread-safe.
class Lease {
 public:
  // `on_end` is called from the lease's own thread.
  static absl::StatusOr<std::shared_ptr<Lease>> Take(
      const std::shared_ptr<Etcd>& etcd, std::chrono::seconds time,
      const RetryPolicy& retry, Task on_end = nullptr);

  // Stands in for one while etcd is too full to grant any. It owns nothing, and
  // is held until it is given up.
  static std::shared_ptr<Lease> None();

  bool granted() const { return id_ != 0; }
  LeaseId id() const { return id_; }
  // Once false, it stays so.
  bool held() const;
  // Ends it here, and waits for its thread. In etcd it lasts until it is
  // revoked or runs out. For its one owner to call.
  void GiveUp();

 private:
  explicit Lease(LeaseId id) : id_(id) {}
  void Extend(std::chrono::nanoseconds asked, int64_t seconds);
  void KeepRenewing(Etcd& etcd, const std::stop_token& stop,
                    std::chrono::milliseconds period);

  const LeaseId id_;
  // Since the machine booted.
  std::atomic<std::chrono::nanoseconds> sure_until_;
  mutable std::atomic<bool> ended_ = false;
  std::jthread renewer_;
};

}  // namespace pontoon::server
