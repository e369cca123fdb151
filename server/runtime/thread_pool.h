// Runs tasks on threads that are started as they are needed, so that a few slow
// tasks do not keep the quick ones waiting.
#pragma once

#include <condition_variable>
#include <cstddef>
#include <deque>
#include <functional>
#include <thread>
#include <vector>

#include "core/base/mutex.h"

namespace pontoon::server {

using Task = std::function<void()>;

// Thread-safe.
class ThreadPool {
 public:
  explicit ThreadPool(size_t most_threads) : most_threads_(most_threads) {}
  ~ThreadPool() { Stop(); }

  void Post(Task task);
  // Runs `job` here, and also on those of the pool's threads that come free
  // before it ends here. Returns when it has ended on all.
  void Join(const Task& job);
  // Finishes the tasks already posted, and drops any that come later.
  void Stop();

 private:
  void Work();

  const size_t most_threads_;
  Mutex mutex_;
  std::condition_variable posted_;
  std::deque<Task> tasks_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::thread> threads_ ABSL_GUARDED_BY(mutex_);
  size_t idle_ ABSL_GUARDED_BY(mutex_) = 0;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace pontoon::server
