// IPv4 and IPv6 prefixes.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <string>

#include "absl/status/statusor.h"

namespace pontoon {

struct Prefix {
  bool ipv6 = false;
  // In network order. IPv4 uses the first four.
  std::array<uint8_t, 16> bytes = {};
  int length = 0;

  // Reads CIDR form, and refuses host bits.
  static absl::StatusOr<Prefix> Parse(const std::string& text);
  // Reads a bare address, as a prefix of full length.
  static absl::StatusOr<Prefix> ParseAddress(const std::string& text);

  // The first `shorter` bits of this prefix.
  Prefix Truncated(int shorter) const;
  bool Contains(const Prefix& other) const;
  bool IsLoopback() const;
  // The one spelling that all equal prefixes share.
  std::string ToString() const;

  auto operator<=>(const Prefix&) const = default;
};

}  // namespace pontoon
