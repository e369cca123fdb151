// Whom this bridge asks to relay its multicast, for whom it relays, and how
// many copies it sends.
//
// The smallest relay sets reach each bridge by one path, which one lost frame
// breaks. So relays are added until every bridge within two hops is likely to
// get a packet, at the measured losses. Where there are not enough, the packet
// is sent again. In any doubt, a bridge relays.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "clients/agent/config/config.h"
#include "clients/agent/multicast/duplicates.h"
#include "clients/agent/sensing/hello.h"
#include "clients/agent/sensing/packet.h"

namespace pontoon::agent {

class RelayPolicy {
 public:
  // A neighbour that is up.
  struct Peer {
    PeerAddress address;
    const Hello* hello = nullptr;
    // The share of this bridge's hellos that it misses.
    double loss = 0;
    // It is slow to answer, and may have gone.
    bool suspect = false;
  };
  // For people. Both are sorted.
  struct Roles {
    std::vector<std::string> relays;
    std::vector<std::string> selectors;
  };

  // `config` must outlive it.
  explicit RelayPolicy(const Config& config);

  // Absent while the service's backbone is unknown, or may be stale.
  void SetInBackbone(std::optional<bool> in_backbone);
  // Call it when a neighbour or its hello has changed, and a few times a
  // second.
  void Update(const std::vector<Peer>& peers, Instant now);

  Duty DutyTo(const PeerAddress& sender, uint8_t hops_left, Instant now) const;
  // The addresses of the neighbours that carry multicast, by device.
  const std::map<int, std::vector<Prefix>>& audience() const {
    return audience_;
  }
  int copies() const { return copies_; }
  // What is in use now, which is kMpr for a backbone that is in doubt.
  MulticastConfig::Relays in_use() const { return in_use_; }
  const Hello::Multicast& announcement() const { return announcement_; }
  const Roles& roles() const { return roles_; }

 private:
  struct Sender {
    uint32_t bridge = 0;
    // Its hellos name this bridge, and so its relays cover this one's
    // neighbours.
    bool knows_us = false;
    Instant relay_until = kNever;
  };

  void NoteSenders(const std::vector<Peer>& peers, Instant now);
  std::set<uint32_t> Choose(const std::vector<Peer>& peers, Instant now);

  const Config& config_;
  const uint32_t own_;
  Hello::Multicast announcement_;
  // Strangers' packets are always relayed.
  std::map<PeerAddress, Sender> senders_;
  std::map<int, std::vector<Prefix>> audience_;
  // The neighbours that can be counted on, each with its best link's loss, and
  // when they will be taken to last.
  std::map<uint32_t, double> direct_losses_;
  Instant settled_at_ = kLongAgo;
  // Every neighbour uses MPRs, has lasted, and has no lossy link.
  bool calm_ = false;
  int copies_ = 1;
  MulticastConfig::Relays in_use_;
  Roles roles_;
};

}  // namespace pontoon::agent
