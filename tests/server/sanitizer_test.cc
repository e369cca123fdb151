// ThreadSanitizer sees nothing that happens inside Debian's Abseil, and so not
// the count that makes it safe for threads to hold copies of one error. It then
// calls freeing the message a race with an earlier read on another thread.

#include <atomic>
#include <cstdint>
#include <thread>

#include "tests/support/status.h"

#ifdef __SANITIZE_THREAD__
// Takes the place of the library's, so that the count is seen. A suppression
// would hide real races too.
void absl::Status::UnrefNonInlined(uintptr_t rep) {
  status_internal::StatusRep* const shared = RepToPointer(rep);
  if (shared->ref.fetch_sub(1, std::memory_order_acq_rel) == 1) delete shared;
}
#endif

namespace pontoon::test {
namespace {

TEST(SanitizerTest, AnErrorMayBeFreedByAnotherThreadThanReadIt) {
  absl::Status error = Invalid("read here, and freed by the other thread");
  // Relaxed, so that only the count orders the two threads.
  std::atomic<bool> released = false;
  const std::jthread last_holder([copy = error, &released]() mutable {
    while (!released.load(std::memory_order_relaxed)) std::this_thread::yield();
    copy = absl::OkStatus();
  });
  EXPECT_THAT(error, IsInvalid("freed by the other thread"));
  error = absl::OkStatus();
  released.store(true, std::memory_order_relaxed);
}

}  // namespace
}  // namespace pontoon::test
