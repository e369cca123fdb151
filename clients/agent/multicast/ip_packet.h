// The little that must be known of a host's packet.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/prefix.h"

namespace pontoon::agent {

struct IpPacket {
  // Without the link's padding.
  std::string_view bytes;
  Prefix source;
  Prefix destination;
  uint8_t dscp = 0;
  // IGMP or MLD, whose reports go to the group but are about one link.
  bool is_membership = false;
};

// Takes any bytes at all, and returns nothing unless they start with a whole
// packet of IPv4 or IPv6.
std::optional<IpPacket> ParseIpPacket(std::string_view bytes);

// For a UDP packet whose sender left its checksum to the hardware, so that the
// field has only the pseudo-header's sum. Returns false for any other.
bool FinishUdpChecksum(std::string& packet);

}  // namespace pontoon::agent
