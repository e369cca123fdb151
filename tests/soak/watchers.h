// Watchers that never read, beside some that do.
#pragma once

#include <cstddef>
#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/base/random.h"
#include "pontoon/client.h"

namespace pontoon::soak {

class Watchers {
 public:
  Watchers(client::Client client, size_t nodes);
  ~Watchers();

  // Opens one of each kind and, once there are enough, drops the oldest.
  void Replace();
  // Lets a watcher that has stalled since the start catch up with the mesh, and
  // returns how many revisions that took.
  absl::StatusOr<size_t> Resume();

 private:
  struct Stalled;

  std::unique_ptr<Stalled> Stall();

  const client::Client client_;
  const size_t nodes_;
  Random random_{3};
  std::vector<std::unique_ptr<Stalled>> lasting_;
  std::deque<std::unique_ptr<Stalled>> passing_;
  std::deque<client::Watch> reading_;
};

}  // namespace pontoon::soak
