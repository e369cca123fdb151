// Asks whether a channel's connection carries data both ways, with the standard
// health check, which needs no role.
#pragma once

#include <condition_variable>
#include <functional>
#include <memory>

#include "core/base/mutex.h"
#include "google/protobuf/empty.pb.h"

namespace grpc {
class Channel;
class ClientContext;
}  // namespace grpc

namespace pontoon::client::internal {

// Thread-safe.
class Prober {
 public:
  Prober();
  // No callback runs afterwards.
  ~Prober();

  // Does nothing while an earlier probe waits.
  void Start(const std::shared_ptr<grpc::Channel>& channel,
             std::function<void()> on_answer);

 private:
  Mutex mutex_;
  std::condition_variable ended_;
  bool waiting_ ABSL_GUARDED_BY(mutex_) = false;
  // Kept after the call, since a channel must not end on a callback's thread.
  std::unique_ptr<grpc::ClientContext> context_ ABSL_GUARDED_BY(mutex_);
  const google::protobuf::Empty request_;
  google::protobuf::Empty response_;
};

}  // namespace pontoon::client::internal
