// An object whose work runs one piece at a time on a shared pool. State that
// only that work touches needs no lock, and an idle actor costs no thread.
#pragma once

#include <memory>
#include <vector>

#include "core/base/mutex.h"
#include "server/runtime/clock.h"
#include "server/runtime/thread_pool.h"

namespace pontoon::server {

// Must be owned by a shared_ptr. It stays alive while it has work.
class Actor : public std::enable_shared_from_this<Actor> {
 public:
  explicit Actor(ThreadPool& pool) : pool_(pool) {}
  virtual ~Actor() = default;

  // Asks for a turn. Any number of requests made meanwhile get one between
  // them. Thread-safe, as are Post and idle.
  void Wake() { Post(nullptr); }
  // Runs `task` at the start of the next turn.
  void Post(Task task);
  bool idle() const;

 protected:
  // Ends each turn, after the tasks that were posted for it.
  virtual void Act() = 0;

  // Asks for a turn then, unless an earlier one is due. So call it again in
  // every turn for as long as the time is wanted. Only from the actor's own
  // work.
  void WakeAt(Clock& clock, Time when);

  // Runs `work` on another pool, and then posts `then`. Turns go on meanwhile,
  // but the actor is not idle.
  void Delegate(ThreadPool& pool, Task work, Task then);

  template <typename Self>
  static std::weak_ptr<Self> Weak(Self* self) {
    return std::static_pointer_cast<Self>(self->shared_from_this());
  }

 private:
  void Schedule();
  void TakeTurn();

  ThreadPool& pool_;
  mutable Mutex mutex_;
  std::vector<Task> tasks_ ABSL_GUARDED_BY(mutex_);
  size_t delegated_ ABSL_GUARDED_BY(mutex_) = 0;
  bool wanted_ ABSL_GUARDED_BY(mutex_) = false;
  bool scheduled_ ABSL_GUARDED_BY(mutex_) = false;

  // When the earliest timer that is set will go off.
  Time alarm_ = Time::max();
};

}  // namespace pontoon::server
