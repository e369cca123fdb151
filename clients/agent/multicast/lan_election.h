// Where several bridges share a LAN, only one may pass multicast between it and
// the mesh. They send each other beacons there, and all pick the same: one that
// has a neighbour in the mesh, then the one that forwards already, then the
// least id.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>

#include "clients/agent/sensing/packet.h"

namespace pontoon::agent {

// docs/multicast.md gives its layout.
struct Beacon {
  bool connected = false;
  bool forwards = false;
  bool leaving = false;
  // As in Data.
  uint32_t scope = 0;
  uint64_t origin = 0;

  bool operator==(const Beacon&) const = default;
};

std::string EncodeBeacon(const Beacon& beacon);
// Takes any bytes at all, and returns nothing unless they are a beacon.
std::optional<Beacon> ParseBeacon(std::string_view packet);

class LanElection {
 public:
  LanElection(uint32_t scope, uint64_t origin, Transmit transmit)
      : own_{.scope = scope, .origin = origin},
        transmit_(std::move(transmit)) {}

  // The LANs that are up: by device, whether it has a link-local address.
  void SetLans(const std::map<int, bool>& devices, Instant now);
  void SetConnected(bool connected, Instant now);
  void Receive(int device, const Beacon& beacon, Instant now);
  // For when someone there is waiting to hear this bridge.
  void TriggerBeacon(int device, Instant now);
  // Lets another take over at once.
  void Leave();

  void Advance(Instant now);
  Instant NextDue() const;

  bool IsLan(int device) const { return lans_.contains(device); }
  // The LANs for which this bridge was chosen.
  const std::set<int>& forwarded() const { return forwarded_; }

 private:
  struct Rival {
    Beacon beacon;
    Instant until;
  };
  struct Lan {
    // Until then it only listens.
    Instant listening_until;
    Instant next_beacon;
    bool has_address = false;
    Instant last_beacon = kLongAgo;
    // By origin.
    std::map<uint64_t, Rival> rivals;
  };

  Beacon OwnBeacon(int device) const;
  void Elect(int device, Instant now);

  Beacon own_;
  const Transmit transmit_;
  std::map<int, Lan> lans_;
  std::set<int> forwarded_;
};

}  // namespace pontoon::agent
