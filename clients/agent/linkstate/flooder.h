// Keeps this bridge's database equal to its neighbours'. It has no socket or
// clock.
//
// A new record is flooded over multipoint relays (RFC 3626 section 3.4), with
// no acknowledgements. Whatever that misses is repaired: each hello has a
// digest of its sender's database, and a bridge that hears one which it has not
// itself had fetches what it lacks. The same serves a newcomer and a merge.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "clients/agent/linkstate/database.h"
#include "clients/agent/linkstate/originator.h"
#include "clients/agent/linkstate/send_queue.h"
#include "core/base/random.h"

namespace pontoon::agent {

struct FloodCounts {
  uint64_t packets_sent = 0;
  // Records, by how they came.
  uint64_t originated = 0;
  uint64_t flooded = 0;
  uint64_t repaired = 0;
  // Others' records that were flooded on.
  uint64_t relayed = 0;
  // Records that were refused.
  uint64_t malformed = 0;
  uint64_t no_room = 0;
};

class Flooder {
 public:
  // A neighbour that floods, and is up.
  struct Peer {
    // From its latest hello.
    uint64_t digest = 0;
    // Of the interface that it is on.
    std::optional<uint64_t> capacity_bps;
  };

  // Neighbours may be unknown until `discovered_at`.
  Flooder(const std::string& bridge, uint64_t seed, Instant now,
          Instant discovered_at, Transmit transmit);
  // Its parts refer to one another.
  Flooder(const Flooder&) = delete;
  Flooder& operator=(const Flooder&) = delete;

  void SetPeers(const std::map<PeerAddress, Peer>& peers, Instant now);
  void SetOwnRecord(Record record, Instant now) {
    originator_.Set(std::move(record), now);
  }
  void HearDigest(const PeerAddress& from, uint64_t digest, Instant now);
  // `selector` is whether the sender has this bridge among its relays.
  void Receive(const PeerAddress& from, bool selector, const Message& message,
               Instant now);

  void Advance(Instant now);
  Instant NextDue() const;

  const Database& database() const { return database_; }
  RecordChanges TakeChanges() { return database_.TakeChanges(); }
  // From when it has first caught up with its neighbours, or tried for long.
  bool synchronised() const { return synchronised_; }
  // Whether another bridge with this id has the better claim to it.
  bool silent(Instant now) const { return originator_.silent(now); }
  const FloodCounts& counts() const { return counts_; }
  std::vector<std::string> Warnings(Instant now) const;

 private:
  // A neighbour whose database may have something that ours lacks.
  struct Mismatch {
    uint64_t digest = 0;
    Instant poll_at = kNever;
    int polls_left = 0;
    // The answer to the last poll has listed something.
    bool has_news = false;
  };

  void OnPart(const Part& part, bool selector, bool repair, Instant now);
  void OnPoll(const PeerAddress& from, SendQueue& queue, const Message& poll,
              Instant now);
  void OnListing(const PeerAddress& from, SendQueue& queue,
                 const Message& listing, Instant now);
  void Refuse(RecordKey key, Instant now);
  void Flood(RecordKey key, Instant due);
  void NoteDigest();
  void Poll(Instant now);
  Instant NextPoll() const;
  Instant SynchronisedAt() const;

  const RecordKey own_key_;
  const Instant discovered_at_;
  const Transmit transmit_;
  Random random_;
  Database database_;
  Originator originator_;
  // By device.
  std::map<int, SendQueue> queues_;
  // Records that have just come, and that no selector has yet sent.
  std::set<RecordKey> unrelayed_;

  // This database's latest. A neighbour that has one of them is behind.
  std::deque<uint64_t> digests_ = {0};
  std::set<PeerAddress> peers_;
  // Only of those.
  std::map<PeerAddress, Mismatch> mismatches_;
  Instant next_poll_ = kLongAgo;
  // When a repair last brought a record of a bridge that was unknown.
  Instant last_growth_ = kLongAgo;
  // Records that are not asked for again until then.
  std::set<RecordKey> refused_;
  Instant refused_until_ = kLongAgo;
  Instant last_full_ = kLongAgo;
  bool synchronised_ = false;
  FloodCounts counts_;
};

}  // namespace pontoon::agent
