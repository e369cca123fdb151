// std::mutex, with the annotations that let Clang check who holds it.
//
// Not absl::Mutex: Debian builds that with its deadlock detector on, and
// ThreadSanitizer cannot see into it.
#pragma once

#include <mutex>

#include "absl/base/thread_annotations.h"

namespace pontoon {

class ABSL_LOCKABLE Mutex {
 private:
  friend class MutexLock;
  std::mutex mutex_;
};

// It can be unlocked for a while, and be given to a condition variable.
class ABSL_SCOPED_LOCKABLE MutexLock : public std::unique_lock<std::mutex> {
 public:
  explicit MutexLock(Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex)
      : unique_lock(mutex.mutex_) {}
  ~MutexLock() ABSL_UNLOCK_FUNCTION() = default;

  void Lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { lock(); }
  void Unlock() ABSL_UNLOCK_FUNCTION() { unlock(); }
};

}  // namespace pontoon
