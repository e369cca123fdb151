#include "server/runtime/clock.h"

#include <map>

#include "core/base/mutex.h"

namespace pontoon::server {
namespace {

class SystemClock final : public Clock {
 public:
  ~SystemClock() override { Stop(); }

  Time Now() const override { return std::chrono::steady_clock::now(); }

  void At(Time when, Task task) override {
    MutexLock lock(mutex_);
    const auto added = timers_.emplace(when, std::move(task));
    if (added == timers_.begin()) changed_.notify_one();
  }

  void Stop() override {
    {
      MutexLock lock(mutex_);
      stopping_ = true;
    }
    changed_.notify_one();
    if (thread_.joinable()) thread_.join();
  }

 private:
  void Run() {
    MutexLock lock(mutex_);
    while (!stopping_) {
      if (timers_.empty()) {
        changed_.wait(lock);
      } else if (const Time due = timers_.begin()->first; due > Now()) {
        changed_.wait_until(lock, due);
      } else {
        auto timer = timers_.extract(timers_.begin());
        lock.Unlock();
        timer.mapped()();
        timer = {};
        lock.Lock();
      }
    }
  }

  Mutex mutex_;
  std::condition_variable changed_;
  std::multimap<Time, Task> timers_ ABSL_GUARDED_BY(mutex_);
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::thread thread_{[this] { Run(); }};
};

}  // namespace

std::shared_ptr<Clock> MakeSystemClock() {
  return std::make_shared<SystemClock>();
}

}  // namespace pontoon::server
