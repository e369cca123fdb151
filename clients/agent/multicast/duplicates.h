// Which of each origin's packets have been seen, and which relayed.
//
// The two are kept apart, as in RFC 6621 appendix B.2: a first copy from a
// bridge that did not choose this one must not keep it from relaying a later
// one.
#pragma once

#include <bitset>
#include <cstddef>
#include <cstdint>

#include "absl/container/flat_hash_map.h"
#include "core/base/time.h"

namespace pontoon::agent {

class DuplicateTable {
 public:
  // A packet this far behind its origin's latest counts as a duplicate.
  static constexpr size_t kWindow = 2048;
  // Further ones are refused: to forget a live origin could start a storm.
  static constexpr size_t kMostOrigins = 4096;
  static constexpr Micros kRemember = std::chrono::seconds(30);

  struct Verdict {
    bool is_new = false;
    bool relay = false;
    bool no_room = false;
  };

  // `wants_relay` is whether this copy's sender counts on this bridge.
  Verdict Note(uint64_t origin, uint64_t sequence, bool wants_relay,
               Instant now);
  size_t origin_count() const { return origins_.size(); }

 private:
  struct Origin {
    uint64_t highest = 0;
    Instant last_heard;
    // By the remainder of the sequence number.
    std::bitset<kWindow> seen;
    std::bitset<kWindow> relayed;
  };

  absl::flat_hash_map<uint64_t, Origin> origins_;
  Instant next_sweep_ = kLongAgo;
};

}  // namespace pontoon::agent
