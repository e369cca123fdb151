#include "clients/agent/multicast/ip_packet.h"

#include <algorithm>

#include "clients/agent/sensing/packet.h"

namespace pontoon::agent {
namespace {

constexpr size_t kIpv4Bytes = 20;
constexpr size_t kIpv6Bytes = 40;
constexpr uint8_t kHopByHop = 0;
constexpr uint8_t kIgmp = 2;
constexpr uint8_t kUdp = 17;
constexpr uint8_t kIcmpv6 = 58;

// Zero past the end.
template <typename Number>
Number At(std::string_view bytes, size_t offset) {
  return PacketReader(bytes.substr(std::min(offset, bytes.size())))
      .Take<Number>();
}

int VersionOf(std::string_view bytes) { return At<uint8_t>(bytes, 0) >> 4; }

size_t HeaderBytes(std::string_view bytes) {
  return VersionOf(bytes) == 6 ? kIpv6Bytes
                               : size_t{4} * (At<uint8_t>(bytes, 0) & 0xf);
}

uint8_t ProtocolOf(std::string_view bytes) {
  return At<uint8_t>(bytes, VersionOf(bytes) == 6 ? 6 : 9);
}

}  // namespace

std::optional<IpPacket> ParseIpPacket(std::string_view bytes) {
  const bool ipv6 = VersionOf(bytes) == 6;
  const size_t size =
      ipv6 ? kIpv6Bytes + At<uint16_t>(bytes, 4) : At<uint16_t>(bytes, 2);
  if ((!ipv6 && VersionOf(bytes) != 4) || HeaderBytes(bytes) < kIpv4Bytes ||
      size < HeaderBytes(bytes) || size > bytes.size())
    return std::nullopt;
  bytes = bytes.substr(0, size);
  if (!ipv6) {
    return IpPacket{bytes, AddressFrom(bytes.substr(12, 4)),
                    AddressFrom(bytes.substr(16, 4)),
                    static_cast<uint8_t>(At<uint8_t>(bytes, 1) >> 2),
                    ProtocolOf(bytes) == kIgmp};
  }
  // MLD always follows a router alert (RFC 2710 section 3).
  return IpPacket{bytes, AddressFrom(bytes.substr(8, 16)),
                  AddressFrom(bytes.substr(24, 16)),
                  static_cast<uint8_t>(At<uint16_t>(bytes, 0) >> 6 & 0x3f),
                  ProtocolOf(bytes) == kHopByHop &&
                      At<uint8_t>(bytes, kIpv6Bytes) == kIcmpv6};
}

// RFC 1071.
bool FinishUdpChecksum(std::string& packet) {
  constexpr size_t kChecksumAt = 6;
  const std::optional<IpPacket> parsed = ParseIpPacket(packet);
  const size_t start = HeaderBytes(packet);
  if (!parsed || ProtocolOf(packet) != kUdp ||
      parsed->bytes.size() < start + kChecksumAt + 2)
    return false;
  uint32_t sum = 0;
  for (size_t i = start; i < parsed->bytes.size(); ++i)
    sum += static_cast<uint8_t>(packet[i]) << (i % 2 == 0 ? 8 : 0);
  // Never 0, which would mean that there is none.
  const uint32_t checksum = 0xffff - sum % 0xffff;
  packet[start + kChecksumAt] = static_cast<char>(checksum >> 8);
  packet[start + kChecksumAt + 1] = static_cast<char>(checksum);
  return true;
}

}  // namespace pontoon::agent
