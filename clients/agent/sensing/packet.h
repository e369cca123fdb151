// What agents send each other: datagrams of numbers in network order.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/prefix.h"
#include "core/base/time.h"

namespace pontoon::agent {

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
};

// Returns false if this bridge's own queue had no room. That is load and not
// loss, so the packet is tried again after kQueueRetry.
using Transmit = std::function<bool(const Datagram&)>;
inline constexpr Micros kQueueRetry = std::chrono::milliseconds(3);

// A clock in µs, which wraps around.
inline uint32_t Stamp(Instant now) { return now.time_since_epoch().count(); }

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

  bool overran() const { return overran_; }

 private:
  std::string_view rest_;
  bool overran_ = false;
};

}  // namespace pontoon::agent
