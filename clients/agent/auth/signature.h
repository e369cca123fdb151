// The signature that ends a packet, and the challenge. docs/authentication.md
// gives their layouts.
//
// Agents ignore unknown flags and trailing bytes, so one without a key reads a
// signed packet as it would any other.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "clients/agent/auth/keys.h"
#include "core/base/prefix.h"

namespace pontoon::agent {

// Together they are never used twice. The index is drawn at random whenever the
// counter starts again.
struct PacketCounter {
  uint64_t index = 0;
  uint32_t counter = 0;

  bool operator==(const PacketCounter&) const = default;
};

struct Addresses {
  Prefix source;
  Prefix destination;
};

// `packet` is of any kind that agents send. It gains a MAC for each key.
void Sign(const Addresses& addresses, const PacketCounter& counter,
          std::span<Hmac> keys, std::string& packet);

bool IsSigned(std::string_view packet);

// Points into the packet.
struct Signature {
  // The packet as it was before, but for a flag.
  std::string_view payload;
  PacketCounter counter;
  // What the MACs are of, after the addresses.
  std::string_view covered;
  std::vector<std::string_view> macs;

  bool IsBy(std::span<Hmac> keys, const Addresses& addresses) const;
};

// Takes any bytes at all, and returns nothing unless they end in a signature.
std::optional<Signature> ParseSignature(std::string_view packet);

struct Challenge {
  // The answer to a challenge, which repeats its nonce.
  bool reply = false;
  uint64_t nonce = 0;

  bool operator==(const Challenge&) const = default;
};

std::string EncodeChallenge(const Challenge& challenge);
// Takes any bytes at all, and returns nothing unless they are a challenge.
std::optional<Challenge> ParseChallenge(std::string_view packet);

}  // namespace pontoon::agent
