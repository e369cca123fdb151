// A call at a later time, on one of gRPC's threads.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <utility>

#include "core/base/mutex.h"
#include "grpcpp/alarm.h"

namespace pontoon::client::internal {

class Timer {
 public:
  explicit Timer(std::function<void()> action)
      : target_(std::make_shared<Target>()) {
    target_->action = std::move(action);
  }

  // Replaces the earlier setting, which may still fire if it was just due.
  // Calls to Set must not overlap.
  void Set(std::chrono::milliseconds delay) {
    alarm_ = std::make_unique<grpc::Alarm>();
    alarm_->Set(std::chrono::system_clock::now() + delay,
                [target = target_](bool due) {
                  if (!due) return;
                  MutexLock lock(target->mutex);
                  if (target->action) target->action();
                });
  }

  // Waits for the action if it is running. It never runs again.
  void Disable() {
    MutexLock lock(target_->mutex);
    target_->action = nullptr;
  }

 private:
  // An alarm can fire after its Timer is gone.
  struct Target {
    Mutex mutex;
    std::function<void()> action ABSL_GUARDED_BY(mutex);
  };

  std::shared_ptr<Target> target_;
  std::unique_ptr<grpc::Alarm> alarm_;
};

}  // namespace pontoon::client::internal
