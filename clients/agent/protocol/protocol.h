// All that an agent says to its neighbours, and hears from them. It has no
// socket, clock or source of randomness, so a simulation can run a whole mesh.
//
// Every packet passes the authenticator. Hellos and checks then go to the
// neighbour table, link state to a standalone agent's flooder, and hosts'
// packets to the multicast forwarder.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "clients/agent/auth/authenticator.h"
#include "clients/agent/linkstate/flooder.h"
#include "clients/agent/linkstate/flooding_relays.h"
#include "clients/agent/multicast/forwarder.h"
#include "clients/agent/sensing/neighbours.h"

namespace pontoon::agent {

struct ProtocolCounts {
  SensingCounts sensing;
  AuthCounts auth;
  FloodCounts flooding;
  MulticastCounts multicast;
  // Link-state packets. Those that are ignored are not from a neighbour that
  // floods, or this agent is not standalone.
  uint64_t messages_accepted = 0;
  uint64_t messages_ignored = 0;
  uint64_t messages_malformed = 0;
};

class Protocol {
 public:
  struct Device {
    int index = 0;
    // Link-local.
    std::optional<Prefix> address;
    size_t mtu = 1500;

    bool operator==(const Device&) const = default;
  };
  // The mesh's interfaces and the multicast LANs that are up, by name.
  using Devices = std::map<std::string, Device>;

  // `config` must outlive it. `forwards` is false in a dry run.
  Protocol(const Config& config, const std::vector<Key>& keys, bool forwards,
           const Entropy& entropy, Instant now, Transmit transmit,
           Deliver deliver);
  // Its parts refer to one another.
  Protocol(const Protocol&) = delete;
  Protocol& operator=(const Protocol&) = delete;

  void SetDevices(const Devices& devices, Instant now);
  void Receive(Datagram datagram, Instant now);
  void Advance(Instant now);
  Instant NextDue() const;
  // Asks the neighbours to wait for a restart.
  void AnnounceRestart(Instant now);

  Authenticator& authenticator() { return authenticator_; }
  NeighbourTable& neighbours() { return neighbours_; }
  const NeighbourTable& neighbours() const { return neighbours_; }
  // Null unless the agent is standalone.
  Flooder* flooder() { return flooder_ ? &*flooder_ : nullptr; }
  const Flooder* flooder() const { return flooder_ ? &*flooder_ : nullptr; }
  const FloodingRelays& relays() const { return relays_; }
  // Null unless it carries multicast.
  MulticastForwarder* multicast() { return multicast_.get(); }
  const MulticastForwarder* multicast() const { return multicast_.get(); }

  ProtocolCounts counts() const;
  std::vector<std::string> Warnings(Instant now) const;

 private:
  void ReceiveFromMesh(const Datagram& datagram, Instant now);
  void ReceiveMessage(const Datagram& datagram, Instant now);
  void NoteNeighbours(Instant now);
  void ChooseRelays(Instant now);
  void ChooseLinkStateRelays(Instant now);
  void ChooseMulticastRelays(Instant now);

  const Config& config_;
  const uint8_t willingness_;
  Authenticator authenticator_;
  NeighbourTable neighbours_;
  std::optional<Flooder> flooder_;
  std::unique_ptr<MulticastForwarder> multicast_;
  FloodingRelays relays_;
  Instant relays_chosen_ = kLongAgo;
  Instant relays_due_ = kNever;
  // Only those of messages are kept here.
  ProtocolCounts counts_;
};

}  // namespace pontoon::agent
