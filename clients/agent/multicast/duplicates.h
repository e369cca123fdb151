// Which of each origin's packets have been seen, and which relayed.
//
// The two are kept apart, as in RFC 6621 appendix B.2: a first copy that is not
// relayed must not always keep a later one from being.
#pragma once

#include <array>
#include <bitset>
#include <cstddef>
#include <cstdint>

#include "absl/container/node_hash_map.h"
#include "core/base/time.h"

namespace pontoon::agent {

// What one copy asks of this bridge, by who sent it.
//
// A bridge need not relay for a selector if it has had the packet from a sender
// of a greater rank whose own relays are sure to reach all its neighbours. For
// each bridge, the greatest sender within two hops of it is never overruled, so
// all are reached. To go by the first copy, as OLSR does, fails when copies
// overtake one another.
struct Duty {
  enum class Kind { kNone, kRelay, kCovered };

  Kind kind = Kind::kNone;
  // The same for all who hear one transmission. The default is never overruled.
  uint16_t rank = UINT16_MAX;
};

class DuplicateTable {
 public:
  // A packet this far behind its origin's latest counts as a duplicate.
  static constexpr size_t kWindow = 1024;
  // Further ones are refused: to forget a live origin could start a storm.
  static constexpr size_t kMostOrigins = 4096;
  static constexpr Micros kRemember = std::chrono::seconds(30);

  struct Verdict {
    bool is_new = false;
    bool relay = false;
    bool no_room = false;
  };

  Verdict Note(uint64_t origin, uint64_t sequence, Duty duty, Instant now);
  size_t origin_count() const { return origins_.size(); }

 private:
  struct Origin {
    uint64_t highest = 0;
    Instant last_heard;
    // By the remainder of the sequence number.
    std::bitset<kWindow> seen;
    std::bitset<kWindow> relayed;
    std::array<uint16_t, kWindow> covered_by = {};
  };

  absl::node_hash_map<uint64_t, Origin> origins_;
  Instant next_sweep_ = kLongAgo;
};

}  // namespace pontoon::agent
