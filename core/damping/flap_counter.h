// Notices the links that keep leaving a mesh's graph, whoever takes them out:
// agents, expiry, an operator, or an import that a script repeats.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "core/base/time.h"
#include "core/graph/graph.h"
#include "core/topology/records.h"

namespace pontoon {

// A link is flapping once it has been lost this often, each time within
// kCalmAfter of the last, and until it has not been lost for that long.
inline constexpr int kLossesToFlap = 3;
inline constexpr Micros kCalmAfter = std::chrono::minutes(5);

// Both directions count as one link, whose source is the end of lesser id.
class FlapCounter {
 public:
  // While it remembers `capacity` links, the losses of others are only counted.
  explicit FlapCounter(size_t capacity = 16'384) : capacity_(capacity) {}

  // Returns the links to tell of: those that have just begun to flap, and again
  // those that go on, once in kCalmAfter. A renumbering loses no link.
  std::vector<LinkId> Advance(const Graph& graph, Instant now);

  uint64_t losses() const { return losses_; }
  size_t CountFlapping(Instant now) const;

 private:
  struct Streak {
    int losses = 0;
    Instant last_loss = kLongAgo;
    Instant last_told = kLongAgo;
  };

  // Returns whether to tell of it.
  bool OnLoss(const LinkId& link, Instant now);
  void ForgetCalmLinks(Instant now);

  size_t capacity_;
  std::optional<Graph> graph_;
  std::map<LinkId, Streak> streaks_;
  uint64_t losses_ = 0;
  Instant next_sweep_ = kLongAgo;
};

}  // namespace pontoon
