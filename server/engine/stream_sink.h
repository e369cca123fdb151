// How the engine reaches a subscriber, without knowing what carries the stream.
#pragma once

#include <functional>
#include <memory>

#include "absl/status/status.h"
#include "server/runtime/thread_pool.h"

namespace pontoon::server {

// Both are called from any thread, must not block, and may still be called
// shortly after the subscription has ended.
template <typename Update>
struct StreamSink {
  // Is not called again until the subscriber calls `ready`. Whatever changes
  // meanwhile merges into the next update, so nothing queues.
  std::function<void(Update, Task ready)> deliver;
  // The engine has ended the stream.
  std::function<void(absl::Status)> close;
};

// Destroying it ends the subscription.
using Subscription = std::shared_ptr<void>;

}  // namespace pontoon::server
