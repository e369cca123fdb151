// Finds neighbours, and tells when they are lost. It has no socket or clock.
//
// Each hello echoes the latest one from every neighbour on its interface. An
// echo of our own gives a round-trip time without synchronised clocks, and says
// how many of our hellos were lost.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "clients/agent/config/config.h"
#include "clients/agent/sensing/adjacency.h"
#include "clients/agent/sensing/neighbour.h"
#include "clients/agent/sensing/packet.h"
#include "core/base/random.h"

namespace pontoon::agent {

struct PacketCounts {
  uint64_t sent = 0;
  uint64_t accepted = 0;
  // From another mesh, network or interface, from off the link, from this
  // bridge itself, out of order, or from one neighbour too many.
  uint64_t ignored = 0;
};

struct SensingCounts {
  PacketCounts hellos;
  PacketCounts checks;
  uint64_t malformed = 0;
  uint64_t neighbours_lost = 0;
};

class NeighbourTable {
 public:
  // `config` must outlive the table.
  NeighbourTable(const Config& config, bool steers, uint64_t seed, Instant now,
                 Transmit transmit);

  // `device` is the kernel's index, or 0 while the interface cannot be used.
  // Any change loses its neighbours at once.
  void SetDevice(const std::string& interface, int device, Instant now);
  // What hellos say of this bridge's forwarding.
  void SetForwarding(bool steers, const std::vector<uint32_t>& broken_paths,
                     Instant now);
  void SetCheckNeeds(const CheckNeeds& needs);
  // What hellos say of flooding. New links go out at once, and a new digest
  // with the next hello.
  void SetFlooding(const Hello::Flooding& flooding);
  // The same of multicast, where only new losses wait.
  void SetMulticast(const Hello::Multicast& multicast);
  // For when someone on that device is waiting to hear this bridge.
  void TriggerHello(int device);
  // Returns whether it was a hello, and was accepted.
  bool Receive(const Datagram& datagram, Instant now);

  // Sends what is due, and loses the neighbours that are overdue.
  void Advance(Instant now);
  Instant NextDue() const;
  // Asks the neighbours to wait for a restart.
  void AnnounceRestart(Instant now);

  // Until then, a neighbour that is missing may just not have been heard yet.
  Instant discovered_at() const { return discovered_at_; }
  // Whether anything that routes depend on has changed since the last call.
  bool TakeChanged() { return std::exchange(changed_, false); }
  // The same, for what the choice of flooding relays depends on.
  bool TakeTwoHopChanged() { return std::exchange(two_hop_changed_, false); }
  // Null if no configured interface is that device.
  const InterfaceConfig* InterfaceAt(int device) const;
  // Null if it is not known. Valid until the table next changes.
  const Adjacency* Find(const PeerAddress& peer) const;
  // Calls visit(address, adjacency) for each link that is up.
  template <typename Visit>
  void ForEachUp(Visit visit) const {
    for (const Port& port : ports_) {
      for (const auto& [address, peer] : port.peers) {
        if (peer.state() == Neighbour::State::kUp)
          visit(PeerAddress{port.device, address}, peer);
      }
    }
  }
  // Those that were lost stay listed for a while. None has a bandwidth.
  std::vector<Neighbour> List() const;
  // Of addresses that several neighbours have.
  std::vector<std::string> Warnings() const;
  const SensingCounts& counts() const { return counts_; }

 private:
  // An address that has lately passed from one bridge to another.
  struct Handover {
    std::string to;
    Instant until;
    // It has passed again, so both have it, and neither can be sent to.
    bool contested = false;
  };
  struct Port {
    const InterfaceConfig* config;
    uint32_t scope;
    uint32_t sender;
    int device = 0;
    uint32_t sequence = 0;
    Instant last_hello = kLongAgo;
    Instant next_hello = kNever;
    // Until then hellos carry news, and are repeated in case some are lost.
    Instant triggered_until = kLongAgo;
    std::map<Prefix, Adjacency> peers;
    std::map<Prefix, Handover> handovers;
  };

  bool Accept(Port& port, const Prefix& source, Hello hello, Instant now);
  bool Accept(Port& port, const Prefix& source, const Check& check,
              Instant now);
  static bool IsContested(Port& port, const Prefix& source, const Hello& hello,
                          Instant now);
  static bool MakeRoom(Port& port);
  // Calls change(), and acts on what that did to the state of `peer`.
  template <typename Change>
  void Track(Port& port, const Adjacency& peer, Change change);
  void TriggerHello(Port& port) const;
  void SendHello(Port& port, bool leaving, Instant now);

  const Config& config_;
  const Instant discovered_at_;
  const Transmit transmit_;
  Random random_;
  std::vector<Port> ports_;
  bool steers_;
  std::vector<uint32_t> broken_paths_;
  std::optional<Hello::Flooding> flooding_;
  std::optional<Hello::Multicast> multicast_;
  SensingCounts counts_;
  bool changed_ = false;
  bool two_hop_changed_ = false;
};

}  // namespace pontoon::agent
