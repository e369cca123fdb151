// A set of calls in progress that can be ended together, such as those that
// depend on our ownership of a mesh, or on another instance.
#pragma once

#include <chrono>
#include <condition_variable>
#include <memory>
#include <unordered_map>
#include <vector>

#include "core/base/mutex.h"
#include "server/calls/call.h"

namespace pontoon::server {

// Thread-safe. Must be owned by a shared_ptr.
class InFlightCalls : public std::enable_shared_from_this<InFlightCalls> {
 public:
  // Until the call ends.
  void Add(const CallPtr& call);
  size_t count() const;
  std::vector<CallPtr> List() const;
  // Waits for the calls that end by themselves, but no longer than this.
  void AwaitReplies(std::chrono::milliseconds most);
  void Close(const absl::Status& why);

 private:
  mutable Mutex mutex_;
  std::condition_variable left_;
  std::unordered_map<const Call*, std::weak_ptr<Call>> calls_
      ABSL_GUARDED_BY(mutex_);
  size_t unanswered_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace pontoon::server
