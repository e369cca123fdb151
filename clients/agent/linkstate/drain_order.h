// When this bridge stops routing through one that has become unwilling.
//
// A flood reaches the nearest bridges first. If they turned at once, they would
// send packets back to farther ones that have yet to hear. So the farthest turn
// first, as in RFC 6976, while the drained bridge still forwards.
#pragma once

#include <chrono>
#include <map>
#include <string>
#include <vector>

#include "core/base/time.h"
#include "core/graph/graph.h"

namespace pontoon::agent {

class DrainOrder {
 public:
  // Time for a flood to go one hop further, and for routes to be installed.
  static constexpr Micros kStep = std::chrono::milliseconds(150);
  // Bridges this far away or farther turn at once.
  static constexpr int kMostHops = 8;
  static constexpr Micros kLongestWait = (kMostHops - 1) * kStep;

  // `graph` is the one that the routes of `own` are from.
  void Start(const Graph& graph, const std::string& own,
             const std::string& drained, Instant now);
  void Cancel(const std::string& drained) { turn_at_.erase(drained); }

  bool waits_for(const std::string& drained) const {
    return turn_at_.contains(drained);
  }
  // The bridges whose wait has ended.
  std::vector<std::string> TakeDue(Instant now);
  Instant NextDue() const;

 private:
  std::map<std::string, Instant> turn_at_;
};

}  // namespace pontoon::agent
