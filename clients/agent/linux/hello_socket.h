// Carries all packets between agents, as link-local UDP. It needs no
// privileges.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "clients/agent/linux/descriptor.h"
#include "clients/agent/sensing/packet.h"

namespace pontoon::agent {

// The address that the kernel would send hellos from, if it has one.
std::optional<Prefix> SourceAddressOn(int device);

class HelloSocket {
 public:
  // Hosts' multicast has sockets of its own, so that its queues cannot hold up
  // hellos. It is sent by one for each interface, so that a slow one cannot use
  // up the room of the others.
  enum class Use { kHellos, kReceiveMulticast, kSendMulticast };

  static absl::StatusOr<HelloSocket> Open(uint16_t port, Use use);

  // Neither blocks. See Transmit: a packet that cannot be sent for any other
  // reason is one more that was lost.
  bool Send(const Datagram& datagram) const;
  std::optional<Datagram> Receive() const;

  int descriptor() const { return socket_.get(); }

 private:
  HelloSocket(Descriptor socket, uint16_t port)
      : socket_(std::move(socket)), port_(port) {}

  Descriptor socket_;
  uint16_t port_;
};

}  // namespace pontoon::agent
