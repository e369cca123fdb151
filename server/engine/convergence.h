// Times an update from its arrival until the last agent that it concerns has
// acknowledged it. Those agents share one Convergence, and each lets go of it
// when it acknowledges or leaves.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "server/engine/context.h"

namespace pontoon::server {

// Thread-safe.
class Convergence {
 public:
  Convergence(Observer& observer, Time arrival)
      : observer_(observer), arrival_(arrival) {}
  // Tells the observer, unless no agent ever acknowledged.
  ~Convergence();

  Time arrival() const { return arrival_; }
  void OnAcknowledged(Time now);

 private:
  Observer& observer_;
  const Time arrival_;
  std::atomic<Time> last_acknowledged_ = Time::min();
};

// The updates that one agent has yet to acknowledge, oldest first.
class Backlog {
 public:
  // An agent that is very far behind holds up no further updates.
  void Add(std::shared_ptr<Convergence> update);
  // What was added has gone out, in this revision at the latest.
  void OnSent(uint64_t revision);
  void OnAcknowledged(uint64_t revision, Time now);

  std::optional<Time> oldest_arrival() const;

 private:
  static constexpr uint64_t kUnsent = UINT64_MAX;
  static constexpr size_t kMostUpdates = 256;

  struct Entry {
    std::shared_ptr<Convergence> update;
    uint64_t revision = kUnsent;
  };

  std::vector<Entry> entries_;
};

}  // namespace pontoon::server
