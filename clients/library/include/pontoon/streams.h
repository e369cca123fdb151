// What all of the client's streams share.
//
// A stream reopens whenever it ends, unless the error is one that retrying
// cannot fix. No stream has a thread of its own: its callbacks run one at a
// time on threads that the whole process shares. So a callback must return
// promptly and must not throw, make a one-time call, or wait for or destroy a
// stream. It may cancel one.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>

#include "absl/status/status.h"

namespace pontoon::client {

// The wait before a stream reopens doubles from `initial` up to `max`, and
// starts over once a stream has lasted for `max`. Up to half of each wait is
// left out at random, so that clients which lost the service together do not
// return together. While a cluster may be failing over, waits stay under half a
// second.
struct Backoff {
  std::chrono::milliseconds initial = std::chrono::milliseconds(100);
  std::chrono::milliseconds max = std::chrono::seconds(3);
};

// A stream has ended, or an attempt to open it has failed.
struct Disconnection {
  absl::Status status;
  // Absent if the stream has stopped for good.
  std::optional<std::chrono::milliseconds> retry_in;
};

using DisconnectionCallback = std::function<void(const Disconnection&)>;

namespace internal {
class Stream;
}

// Keeps a watch open. Destroying it cancels the watch, and no callback runs
// after that.
class [[nodiscard]] Watch {
 public:
  // Watches nothing, as if cancelled.
  Watch();
  explicit Watch(std::unique_ptr<internal::Stream> stream);
  Watch(Watch&& other) noexcept;
  Watch& operator=(Watch&& other) noexcept;
  ~Watch();

  // Returns at once, from any thread. A callback under way may still finish.
  void Cancel();
  // Blocks until the watch has stopped for good, and returns the cause:
  // CANCELLED after Cancel.
  absl::Status Wait();

 private:
  std::unique_ptr<internal::Stream> stream_;
};

}  // namespace pontoon::client
