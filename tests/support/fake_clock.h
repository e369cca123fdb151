// A clock that moves only when told to.
#pragma once

#include <map>
#include <mutex>
#include <utility>

#include "server/runtime/clock.h"

namespace pontoon::test {

class FakeClock final : public server::Clock {
 public:
  server::Time Now() const override {
    std::lock_guard lock(mutex_);
    return now_ + tick_ * readings_++;
  }

  // Makes all work seem slow: each look at the clock finds it that much later.
  // Timers pay no heed.
  void TickAtEachReading(server::Duration tick) {
    std::lock_guard lock(mutex_);
    tick_ = tick;
    readings_ = 0;
  }

  void At(server::Time when, server::Task task) override {
    std::lock_guard lock(mutex_);
    if (stopped_) return;
    // The code under test may set a timer just after the test has moved on.
    if (when <= now_) {
      overdue_.Post(std::move(task));
    } else {
      timers_.emplace(when, std::move(task));
    }
  }

  void Stop() override {
    std::unique_lock lock(mutex_);
    stopped_ = true;
    timers_.clear();
    lock.unlock();
    overdue_.Stop();
  }

  // Runs the timers that fall due, in order, on the caller's thread.
  void Advance(server::Duration step) {
    std::unique_lock lock(mutex_);
    const server::Time end = now_ + step;
    while (!timers_.empty() && timers_.begin()->first <= end) {
      auto timer = timers_.extract(timers_.begin());
      now_ = std::max(now_, timer.key());
      lock.unlock();
      timer.mapped()();
      lock.lock();
    }
    now_ = end;
  }

 private:
  mutable std::mutex mutex_;
  server::Time now_ = server::Time() + std::chrono::hours(1);
  std::multimap<server::Time, server::Task> timers_;
  server::Duration tick_ = {};
  mutable int64_t readings_ = 0;
  bool stopped_ = false;
  server::ThreadPool overdue_{1};
};

}  // namespace pontoon::test
