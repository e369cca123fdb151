#include "server/runtime/actor.h"

#include <utility>

namespace pontoon::server {

void Actor::Post(Task task) {
  {
    MutexLock lock(mutex_);
    if (task) tasks_.push_back(std::move(task));
    wanted_ = true;
    if (std::exchange(scheduled_, true)) return;
  }
  Schedule();
}

void Actor::WakeAt(Clock& clock, Time when) {
  if (when >= alarm_) return;
  alarm_ = when;
  clock.At(when, [weak = weak_from_this(), when] {
    if (const auto self = weak.lock()) {
      self->Post([actor = self.get(), when] {
        if (actor->alarm_ == when) actor->alarm_ = Time::max();
      });
    }
  });
}

void Actor::Delegate(ThreadPool& pool, Task work, Task then) {
  {
    MutexLock lock(mutex_);
    ++delegated_;
  }
  pool.Post([self = shared_from_this(), work = std::move(work),
             then = std::move(then)] {
    work();
    self->Post(then);
    MutexLock lock(self->mutex_);
    --self->delegated_;
  });
}

bool Actor::idle() const {
  MutexLock lock(mutex_);
  return !scheduled_ && delegated_ == 0;
}

void Actor::Schedule() {
  // A pool that has stopped drops the turn. The tasks must go with it, since
  // they may be what keeps the actor alive.
  struct Turn {
    ~Turn() {
      if (actor == nullptr) return;
      std::vector<Task> dropped;
      MutexLock lock(actor->mutex_);
      dropped.swap(actor->tasks_);
      actor->scheduled_ = false;
    }

    std::shared_ptr<Actor> actor;
  };
  auto turn = std::make_shared<Turn>(shared_from_this());
  pool_.Post([turn = std::move(turn)] {
    std::exchange(turn->actor, nullptr)->TakeTurn();
  });
}

void Actor::TakeTurn() {
  std::vector<Task> tasks;
  {
    MutexLock lock(mutex_);
    tasks.swap(tasks_);
    wanted_ = false;
  }
  for (const Task& task : tasks) task();
  Act();
  {
    MutexLock lock(mutex_);
    scheduled_ = wanted_;
    if (!scheduled_) return;
  }
  Schedule();  // Behind the others, so that a busy actor starves nobody.
}

}  // namespace pontoon::server
