// Signs the packets that agents send each other, and refuses those that are
// forged or replayed, as Babel does (RFC 8967). It needs no clock that is right
// and no storage.
//
// A MAC covers both addresses, the packet, and a counter with its index. A
// counter is believed only under an index that is known to be live: the sender
// has signed a fresh nonce with it. Until then its packets are dropped, and it
// is challenged.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "clients/agent/auth/keys.h"
#include "clients/agent/auth/replay_window.h"
#include "clients/agent/auth/signature.h"
#include "clients/agent/sensing/packet.h"

namespace pontoon::agent {

// Gives numbers that do not repeat, even after a restart.
using Entropy = std::function<uint64_t()>;

struct AuthCounts {
  // Packets that were refused, by cause.
  uint64_t unsigned_refused = 0;
  uint64_t wrong_key = 0;
  uint64_t replayed = 0;
  // From a sender that has yet to answer its challenge.
  uint64_t unproven = 0;

  uint64_t unsigned_accepted = 0;
};

class Authenticator {
 public:
  static constexpr size_t kMostPeers = 4096;

  enum class Verdict {
    kDrop,
    kAccept,
    // There is nothing to read, but its sender's packets are believed from now
    // on.
    kProven,
  };

  // With no keys it signs nothing, and accepts all.
  Authenticator(const std::vector<Key>& keys, bool accept_unsigned,
                Entropy entropy, Transmit transmit);

  bool has_keys() const { return !keys_.empty(); }
  void SetKeys(const std::vector<Key>& keys);
  // The address to send from. Nothing can be signed on a device without one.
  void SetAddresses(std::map<int, Prefix> by_device);

  // See Transmit.
  bool Send(Datagram datagram);
  // Takes the signature off. The datagram is from a link-local address.
  Verdict Receive(Datagram& datagram, Instant now);

  const AuthCounts& counts() const { return counts_; }
  size_t peer_count() const { return peers_.size(); }
  // Of neighbours that have lately sent no signature, or a wrong one.
  std::vector<std::string> Warnings(Instant now) const;

 private:
  struct PeerState {
    // Absent until it has answered a challenge.
    std::optional<uint64_t> index;
    // Wi-Fi delays multicast, so each has its own (RFC 9467 section 3.1).
    ReplayWindow unicast;
    ReplayWindow multicast;
    // Hosts' multicast waits in other queues than hellos do.
    ReplayWindow data;
    std::optional<uint64_t> nonce;
    Instant nonce_until = kLongAgo;
    Instant next_challenge = kLongAgo;
    // The nonces that it has lately had an answer to, and when.
    std::map<uint64_t, Instant> answered;
    Instant forget_at = kLongAgo;
  };
  // Keeps to one address while that goes on, or several would fill the log by
  // turns.
  struct Offender {
    Prefix address;
    Instant until = kLongAgo;

    void Note(const Prefix& source, Instant now);
  };

  Verdict CheckCounter(const Datagram& datagram, const PacketCounter& counter,
                       Instant now);
  PeerState* Remember(const PeerAddress& address, Instant now);
  void SendChallenge(const PeerAddress& to, PeerState& peer, Instant now);
  void SendReply(const PeerAddress& to, PeerState& peer, uint64_t nonce,
                 Instant now);

  const bool accept_unsigned_;
  const Entropy entropy_;
  const Transmit transmit_;
  std::vector<Hmac> keys_;
  std::map<int, Prefix> addresses_;
  // By device.
  std::map<int, PacketCounter> counters_;
  // Only a packet with a right MAC makes an entry.
  std::map<PeerAddress, PeerState> peers_;
  Instant next_sweep_ = kLongAgo;
  AuthCounts counts_;
  Offender unsigned_;
  Offender wrong_key_;
};

}  // namespace pontoon::agent
