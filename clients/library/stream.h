// A call that is opened again each time it ends.
#pragma once

#include <chrono>
#include <condition_variable>
#include <memory>
#include <optional>
#include <random>

#include "absl/status/status.h"
#include "clients/library/instances.h"
#include "clients/library/timer.h"
#include "core/base/mutex.h"
#include "grpcpp/support/status.h"
#include "pontoon/streams.h"

namespace grpc {
class ClientContext;
}

namespace pontoon::client::internal {

// Thread-safe. A subclass is also the reactor of each call in turn.
class Stream {
 public:
  Stream(std::shared_ptr<Instances> instances, Backoff backoff,
         DisconnectionCallback on_disconnection, bool retry_refusals = false);
  virtual ~Stream();

  void Start();
  void Cancel();
  absl::Status Wait();

 protected:
  // Starts a call, whose OnDone must end with Ended. Runs under this class's
  // lock, so a subclass must not hold a lock of its own when it calls here.
  virtual void Open(const std::shared_ptr<grpc::Channel>& channel,
                    grpc::ClientContext& context) = 0;
  // For each message, before anything is made of it. If the server is no longer
  // trusted, it ends the call and returns false.
  bool TrustsServer();
  // For each message that the subclass accepts.
  void Heard();
  // Ends the call as if the instance had said that it is unavailable.
  void Abandon(const std::string& why);
  void Ended(const grpc::Status& status);
  bool stopped() const;
  // A subclass's destructor starts with this. Nothing runs after it.
  void Shutdown();

 private:
  using Clock = std::chrono::steady_clock;

  void Attempt() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Absent if another attempt would be in vain.
  std::optional<std::chrono::milliseconds> LongestWaitAfter(
      const absl::Status& end) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::chrono::milliseconds NextBackoff() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool MayBeFailingOver() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::shared_ptr<Instances> instances_;
  const bool retry_refusals_;
  const Backoff backoff_;
  const DisconnectionCallback on_disconnection_;

  mutable Mutex mutex_;
  std::condition_variable call_ended_;
  bool started_ ABSL_GUARDED_BY(mutex_) = false;
  // OK until the stream stops for good.
  absl::Status stop_cause_ ABSL_GUARDED_BY(mutex_);
  // Set from the start of a call until its last callback has returned.
  std::unique_ptr<grpc::ClientContext> context_ ABSL_GUARDED_BY(mutex_);
  Clock::time_point opened_at_ ABSL_GUARDED_BY(mutex_);
  Endpoint endpoint_;
  // Only a call's own reactions use these four.
  CertificateStamp server_checked_;
  bool heard_ = false;
  std::optional<grpc::Status> abandoned_;
  // The first failure since the service was last heard.
  std::optional<Clock::time_point> lost_at_;
  std::chrono::milliseconds longest_wait_ ABSL_GUARDED_BY(mutex_);
  std::minstd_rand jitter_ ABSL_GUARDED_BY(mutex_);
  Timer retry_;
};

}  // namespace pontoon::client::internal
