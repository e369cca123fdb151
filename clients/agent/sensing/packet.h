// What agents send each other: datagrams of numbers in network order.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/prefix.h"
#include "core/base/time.h"

namespace pontoon::agent {

// ff02::1, where hellos and floods go.
inline constexpr Prefix kAllNodes = {
    true, {0xff, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1}, 128};

// A neighbour, as packets name it.
struct PeerAddress {
  int device = 0;
  Prefix address;

  auto operator<=>(const PeerAddress&) const = default;
};

struct Datagram {
  int device = 0;
  std::string bytes;
  // Where it came from, or goes. Absent for all the nodes of the link.
  std::optional<Prefix> peer;
  // Of one that was received.
  int hop_limit = 255;
  // Of one to send: the peer has just answered, so the kernel need not probe
  // it.
  bool peer_answers = false;
  // The address that it came to, or must go from. Absent leaves the source to
  // the kernel.
  std::optional<Prefix> local;
  // Of one to send that carries a host's multicast, which has a port of its
  // own.
  std::optional<uint8_t> dscp;
};

// Nothing that a router has forwarded passes this (RFC 5082).
inline bool IsFromTheLink(const Datagram& datagram) {
  constexpr Prefix kLinkLocal = {true, {0xfe, 0x80}, 10};
  return datagram.hop_limit == 255 && datagram.peer &&
         kLinkLocal.Contains(*datagram.peer);
}

// Returns false if this bridge's own queue had no room. That is load and not
// loss, so the packet is tried again after kQueueRetry.
using Transmit = std::function<bool(const Datagram&)>;
inline constexpr Micros kQueueRetry = std::chrono::milliseconds(3);

// Whether it carries a host's multicast.
inline constexpr std::string_view kDataMagic = "PM\x01";
inline bool IsData(std::string_view packet) {
  return packet.starts_with(kDataMagic);
}

// A clock in µs, which wraps around.
inline uint32_t Stamp(Instant now) { return now.time_since_epoch().count(); }

inline uint32_t InMs(Micros time) {
  return time / std::chrono::milliseconds(1);
}

inline std::string_view BytesOf(const Prefix& prefix) {
  return {reinterpret_cast<const char*>(prefix.bytes.data()),
          prefix.ipv6 ? 16U : 4U};
}

// Anything but 16 bytes is IPv4, with zeros for what is missing.
inline Prefix AddressFrom(std::string_view bytes) {
  const bool ipv6 = bytes.size() == 16;
  Prefix address{.ipv6 = ipv6, .length = ipv6 ? 128 : 32};
  bytes.copy(reinterpret_cast<char*>(address.bytes.data()),
             address.bytes.size());
  return address;
}

template <typename Number>
void Put(Number number, std::string& packet) {
  for (int shift = 8 * sizeof(Number) - 8; shift >= 0; shift -= 8) {
    packet.push_back(static_cast<char>(number >> shift));
  }
}

// Reading past the end gives zeros, and is remembered.
class PacketReader {
 public:
  explicit PacketReader(std::string_view packet) : rest_(packet) {}

  std::string_view Bytes(size_t count) {
    overran_ |= count > rest_.size();
    const std::string_view bytes = rest_.substr(0, count);
    rest_.remove_prefix(bytes.size());
    return bytes;
  }

  template <typename Number>
  Number Take() {
    Number number = 0;
    for (const char byte : Bytes(sizeof(Number))) {
      number = number << 8 | static_cast<uint8_t>(byte);
    }
    return number;
  }

  std::string_view rest() const { return rest_; }
  bool empty() const { return rest_.empty(); }
  bool overran() const { return overran_; }

 private:
  std::string_view rest_;
  bool overran_ = false;
};

}  // namespace pontoon::agent
