#include "server/calls/in_flight_calls.h"

#include <vector>

#include "server/calls/api.h"

namespace pontoon::server {

void InFlightCalls::Add(const CallPtr& call) {
  const size_t unanswered =
      call->method().lifetime == Lifetime::kEndsByItself ? 1 : 0;
  {
    MutexLock lock(mutex_);
    calls_.emplace(call.get(), call);
    unanswered_ += unanswered;
  }
  call->KeepAlive(
      {call.get(), [self = shared_from_this(), unanswered](const Call* ended) {
         MutexLock lock(self->mutex_);
         self->calls_.erase(ended);
         self->unanswered_ -= unanswered;
         self->left_.notify_all();
       }});
}

size_t InFlightCalls::count() const {
  MutexLock lock(mutex_);
  return calls_.size();
}

void InFlightCalls::AwaitReplies(std::chrono::milliseconds most) {
  MutexLock lock(mutex_);
  left_.wait_for(lock, most, [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return unanswered_ == 0;
  });
}

std::vector<CallPtr> InFlightCalls::List() const {
  std::vector<CallPtr> all;
  MutexLock lock(mutex_);
  for (const auto& [key, weak] : calls_) {
    if (CallPtr call = weak.lock()) all.push_back(std::move(call));
  }
  return all;
}

void InFlightCalls::Close(const absl::Status& why) {
  for (const CallPtr& call : List()) call->Close(why);
}

}  // namespace pontoon::server
