#include "server/etcd/lease.h"

#include <ctime>
#include <utility>

#include "core/base/status.h"
#include "server/runtime/repeater.h"

namespace pontoon::server {
namespace {

// The steady clock stands still while the machine is suspended.
std::chrono::nanoseconds SinceBoot() {
  timespec now = {};
  clock_gettime(CLOCK_BOOTTIME, &now);
  return std::chrono::seconds(now.tv_sec) +
         std::chrono::nanoseconds(now.tv_nsec);
}

}  // namespace

absl::StatusOr<std::shared_ptr<Lease>> Lease::Take(
    const std::shared_ptr<Etcd>& etcd, std::chrono::seconds time,
    const RetryPolicy& retry, Task on_end) {
  auto asked = SinceBoot();
  ASSIGN_OR_RETURN(const etcd::v1::LeaseState state, etcd->Grant(time, [&] {
    asked = SinceBoot();
    return retry();
  }));
  std::shared_ptr<Lease> lease(new Lease(state.id()));
  lease->Extend(asked, state.ttl_seconds());
  lease->renewer_ = std::jthread(
      [self = lease.get(), etcd, period = std::chrono::milliseconds(time) / 10,
       on_end = std::move(on_end)](const std::stop_token& stop) {
        self->KeepRenewing(*etcd, stop, period);
        if (on_end && !stop.stop_requested()) on_end();
      });
  return lease;
}

std::shared_ptr<Lease> Lease::None() {
  std::shared_ptr<Lease> lease(new Lease(0));
  lease->sure_until_ = std::chrono::nanoseconds::max();
  return lease;
}

// A twentieth is kept back, for clocks that run at different rates.
void Lease::Extend(std::chrono::nanoseconds asked, int64_t seconds) {
  sure_until_ = asked + seconds * std::chrono::milliseconds(950);
}

void Lease::KeepRenewing(Etcd& etcd, const std::stop_token& stop,
                         std::chrono::milliseconds period) {
  constexpr std::chrono::milliseconds kAfterFailure(50);
  for (auto pause = kAfterFailure; Pause(stop, pause) && held();) {
    const auto asked = SinceBoot();
    const auto state = etcd.Renew(id_);
    if (state.ok() && held()) Extend(asked, state->ttl_seconds());
    pause = state.ok() ? period : kAfterFailure;
  }
}

bool Lease::held() const {
  if (SinceBoot() >= sure_until_.load()) ended_ = true;
  return !ended_;
}

void Lease::GiveUp() {
  ended_ = true;
  renewer_ = {};
}

}  // namespace pontoon::server
