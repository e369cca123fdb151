// Floods hosts' multicast across the mesh, after RFC 6621. It has no socket or
// clock.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string_view>

#include "clients/agent/config/config.h"
#include "clients/agent/multicast/data.h"
#include "clients/agent/multicast/duplicates.h"
#include "clients/agent/multicast/ip_packet.h"
#include "clients/agent/multicast/lan_election.h"
#include "clients/agent/multicast/rate_limit.h"
#include "clients/agent/multicast/relay_policy.h"

namespace pontoon::agent {

// In place of a LAN's device: this bridge's own programs.
inline constexpr int kOwnPrograms = 0;

// Hands a packet to the hosts of one LAN, and returns whether it could.
using Deliver = std::function<bool(int device, const IpPacket&)>;

struct MulticastCounts {
  // Hosts' packets.
  uint64_t originated = 0;
  uint64_t delivered = 0;
  // Datagrams between agents.
  uint64_t sent = 0;
  uint64_t relayed = 0;
  uint64_t duplicates = 0;
  // Those that were dropped, by cause.
  uint64_t rate_limited = 0;
  uint64_t too_big = 0;
  uint64_t queue_full = 0;
  uint64_t no_room = 0;
  uint64_t malformed = 0;
  uint64_t undeliverable = 0;
};

class MulticastForwarder {
 public:
  // `config` must outlive it. `origin` is drawn at random.
  MulticastForwarder(const Config& config, uint64_t origin, Transmit transmit,
                     Deliver deliver);

  // The least of the mesh's interfaces.
  void SetMtu(size_t mtu);
  // Takes any packet from a LAN, or from kOwnPrograms.
  void Capture(int device, std::string_view bytes, Instant now);
  // Takes one for which IsData holds.
  void Receive(const PeerAddress& from, std::string_view packet, Instant now);

  void Advance(Instant now);
  Instant NextDue() const;

  RelayPolicy& policy() { return policy_; }
  const RelayPolicy& policy() const { return policy_; }
  LanElection& election() { return election_; }
  const LanElection& election() const { return election_; }
  const MulticastCounts& counts() const { return counts_; }

 private:
  // Copies that are still to be sent, and packets that found the queue full.
  struct Pending {
    Datagram datagram;
    int copies = 0;
    Instant due;
    Instant stale_at;
  };
  // Of a packet that this bridge has delivered.
  struct Trace {
    size_t hash = 0;
    // Absent for the mesh.
    std::optional<int> from;
    Instant until = kLongAgo;
  };

  bool Carries(const IpPacket& packet) const;
  void Arrive(std::string_view bytes, Instant now);
  void DeliverToOthers(std::optional<int> from, const IpPacket& packet,
                       Instant now);
  void Flood(const Data& data, const std::optional<PeerAddress>& from,
             Instant now);
  bool Send(Pending& pending, Instant now);

  const MulticastConfig& config_;
  const uint32_t scope_;
  const uint64_t origin_;
  const Transmit transmit_;
  const Deliver deliver_;
  RelayPolicy policy_;
  LanElection election_;
  RateLimit limit_;
  DuplicateTable duplicates_;
  Reassembler reassembler_;
  uint64_t sequence_ = 0;
  size_t part_bytes_ = 0;
  // By device. None is empty.
  std::map<int, std::deque<Pending>> pending_;
  // Two bridges may both forward for a LAN until they have heard each other.
  // Neither must take the other's deliveries for a host's.
  std::array<Trace, 4096> traces_;
  MulticastCounts counts_;
};

}  // namespace pontoon::agent
