// Hosts' packets, for tests.
#pragma once

#include <cstdint>
#include <string>

#include "clients/agent/sensing/packet.h"

namespace pontoon::agent {

// Of `size` bytes, with DSCP 46 and a hop limit of 1. `number` tells it apart.
inline std::string UdpPacket(const std::string& source,
                             const std::string& group, uint32_t number,
                             size_t size = 100) {
  const Prefix from = *Prefix::ParseAddress(source);
  const Prefix to = *Prefix::ParseAddress(group);
  std::string packet;
  if (to.ipv6) {
    Put<uint32_t>(6 << 28 | 46 << 22, packet);
    Put<uint32_t>((size - 40) << 16 | 17 << 8 | 1, packet);
  } else {
    Put<uint32_t>(0x45 << 24 | 46 << 18 | size, packet);
    Put<uint64_t>(1 << 24 | 17 << 16, packet);
  }
  packet.append(BytesOf(from)).append(BytesOf(to));
  const size_t length = size - packet.size();
  Put<uint32_t>(6969 << 16 | 6969, packet);
  Put<uint32_t>(length << 16, packet);
  Put(number, packet);
  for (char filler = 0; packet.size() < size; filler ^= 0x55)
    packet += static_cast<char>(filler ^ packet.size());
  return packet;
}

}  // namespace pontoon::agent
