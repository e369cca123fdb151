#include "server/runtime/thread_pool.h"

#include <memory>
#include <shared_mutex>
#include <utility>

namespace pontoon::server {

void ThreadPool::Post(Task task) {
  {
    MutexLock lock(mutex_);
    if (stopping_) return;
    tasks_.push_back(std::move(task));
    if (tasks_.size() > idle_ && threads_.size() < most_threads_) {
      threads_.emplace_back([this] { Work(); });
    }
  }
  posted_.notify_one();
}

void ThreadPool::Join(const Task& job) {
  struct Party {
    std::shared_mutex working;
    bool over = false;
  };
  const auto party = std::make_shared<Party>();
  for (size_t i = 1; i < most_threads_; ++i) {
    Post([party, &job] {
      const std::shared_lock lock(party->working);
      if (!party->over) job();
    });
  }
  job();
  const std::lock_guard lock(party->working);
  party->over = true;
}

void ThreadPool::Stop() {
  std::vector<std::thread> threads;
  {
    MutexLock lock(mutex_);
    stopping_ = true;
    threads.swap(threads_);
  }
  posted_.notify_all();
  for (std::thread& thread : threads) thread.join();
}

void ThreadPool::Work() {
  MutexLock lock(mutex_);
  while (true) {
    ++idle_;
    posted_.wait(lock, [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return stopping_ || !tasks_.empty();
    });
    --idle_;
    if (tasks_.empty()) return;
    Task task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.Unlock();
    task();
    task = nullptr;  // What it captured may post when destroyed.
    lock.Lock();
  }
}

}  // namespace pontoon::server
