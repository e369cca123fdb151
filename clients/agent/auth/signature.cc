#include "clients/agent/auth/signature.h"

#include <openssl/crypto.h>

#include <algorithm>

#include "clients/agent/sensing/packet.h"

namespace pontoon::agent {
namespace {

// Every kind of packet has its flags here.
constexpr size_t kFlagsAt = 3;
constexpr uint8_t kSignedFlag = 128;
constexpr size_t kCounterBytes = 12;

constexpr std::string_view kChallengeMagic = "PA\x01";
constexpr uint8_t kReplyFlag = 1;

std::string MacOf(Hmac& key, const Addresses& addresses,
                  std::string_view covered) {
  return key.Of(
      {BytesOf(addresses.source), BytesOf(addresses.destination), covered});
}

}  // namespace

void Sign(const Addresses& addresses, const PacketCounter& counter,
          std::span<Hmac> keys, std::string& packet) {
  packet[kFlagsAt] = static_cast<char>(packet[kFlagsAt] | kSignedFlag);
  Put(counter.index, packet);
  Put(counter.counter, packet);
  const size_t covered = packet.size();
  for (Hmac& key : keys)
    packet += MacOf(key, addresses, {packet.data(), covered});
  Put<uint8_t>(keys.size(), packet);
}

bool IsSigned(std::string_view packet) {
  return packet.size() > kFlagsAt && (packet[kFlagsAt] & kSignedFlag) != 0;
}

std::optional<Signature> ParseSignature(std::string_view packet) {
  if (!IsSigned(packet)) return std::nullopt;
  const size_t count = static_cast<uint8_t>(packet.back());
  const size_t size = kCounterBytes + count * Hmac::kBytes + 1;
  if (count == 0 || count > kMostKeys || packet.size() <= kFlagsAt + size)
    return std::nullopt;
  PacketReader in(packet);
  Signature signature{.payload = in.Bytes(packet.size() - size),
                      .counter = {in.Take<uint64_t>(), in.Take<uint32_t>()}};
  signature.covered =
      packet.substr(0, signature.payload.size() + kCounterBytes);
  for (size_t i = 0; i < count; ++i)
    signature.macs.push_back(in.Bytes(Hmac::kBytes));
  return signature;
}

bool Signature::IsBy(std::span<Hmac> keys, const Addresses& addresses) const {
  return std::ranges::any_of(keys, [&](Hmac& key) {
    const std::string right = MacOf(key, addresses, covered);
    return std::ranges::any_of(macs, [&](std::string_view mac) {
      return CRYPTO_memcmp(mac.data(), right.data(), Hmac::kBytes) == 0;
    });
  });
}

std::string EncodeChallenge(const Challenge& challenge) {
  std::string packet(kChallengeMagic);
  Put<uint8_t>(challenge.reply ? kReplyFlag : 0, packet);
  Put(challenge.nonce, packet);
  return packet;
}

std::optional<Challenge> ParseChallenge(std::string_view packet) {
  PacketReader in(packet);
  if (in.Bytes(kChallengeMagic.size()) != kChallengeMagic) return std::nullopt;
  const Challenge challenge{.reply = (in.Take<uint8_t>() & kReplyFlag) != 0,
                            .nonce = in.Take<uint64_t>()};
  if (in.overran()) return std::nullopt;
  return challenge;
}

}  // namespace pontoon::agent
