// What one interface has yet to send of the database. It is paced, so that a
// whole database cannot crowd out hellos. Records wait by key, so a newer
// version takes an older one's place and the queue is bounded.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "clients/agent/linkstate/database.h"
#include "clients/agent/sensing/packet.h"

namespace pontoon::agent {

class SendQueue {
 public:
  // Absent for all the nodes of the link.
  using Recipient = std::optional<Prefix>;

  SendQueue(int device, std::optional<uint64_t> capacity_bps);

  void AddRecord(const Recipient& to, RecordKey key, Instant due);
  // Drops it if too many wait.
  void AddMessage(const Prefix& to, const Message& message, Instant now);
  bool Owes(const Prefix& peer) const;

  // Sends one packet, if it is time, and returns whether it did.
  bool Advance(const Database& database, Instant now, const Transmit& transmit);
  Instant NextDue() const;

 private:
  struct Keys {
    std::deque<RecordKey> in_order;
    std::set<RecordKey> all;
  };

  void PackRecords(const Database& database, Instant now);

  int device_;
  uint64_t bps_;
  std::map<Recipient, Keys> records_;
  // Recipients take turns.
  Recipient last_served_;
  std::deque<Datagram> packets_;
  Instant due_ = kNever;
  Instant free_at_ = kLongAgo;
};

}  // namespace pontoon::agent
