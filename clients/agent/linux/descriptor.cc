#include "clients/agent/linux/descriptor.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <vector>

#include "core/base/status.h"

namespace pontoon::agent {

Descriptor::~Descriptor() {
  if (valid()) close(number_);
}

Notifier::Notifier() : event_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  PONTOON_CHECK(event_.valid());
}

void Notifier::Notify() const { eventfd_write(event_.get(), 1); }

void Notifier::Reset() const {
  eventfd_t rings = 0;
  eventfd_read(event_.get(), &rings);
}

Instant Now() {
  return Instant(std::chrono::duration_cast<Micros>(
      std::chrono::steady_clock::now().time_since_epoch()));
}

void WaitToRead(std::initializer_list<int> descriptors, Instant deadline) {
  std::vector<pollfd> watched;
  for (const int each : descriptors) watched.push_back({each, POLLIN});
  const int64_t us = std::max(deadline - Now(), Micros(0)).count();
  const timespec timeout{static_cast<time_t>(us / 1'000'000),
                         static_cast<int32_t>(us % 1'000'000 * 1000)};
  ppoll(watched.data(), watched.size(), deadline == kNever ? nullptr : &timeout,
        nullptr);
}

absl::Status SystemError(const std::string& action) {
  return absl::ErrnoToStatus(errno, "cannot " + action);
}

}  // namespace pontoon::agent
