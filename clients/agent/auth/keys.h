// The secret keys that a mesh's agents share.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

struct evp_mac_ctx_st;

namespace pontoon::agent {

using Key = std::array<uint8_t, 32>;
// The old one and the new, while a mesh changes its key.
inline constexpr size_t kMostKeys = 2;

// Reads one key to a line, in hexadecimal. No error quotes the text.
absl::StatusOr<std::vector<Key>> ParseKeys(std::string_view text);
// A fresh key, as a line for that file.
std::string NewKeyLine();
// Tells keys apart, and is safe to show.
std::string Fingerprint(const Key& key);

// From the system's source of entropy.
uint64_t SecureRandom();

// HMAC-SHA-256, cut to 128 bits (RFC 2104 section 5). For one thread at a time.
class Hmac {
 public:
  static constexpr size_t kBytes = 16;

  explicit Hmac(const Key& key);

  // Of the parts, one after another.
  std::string Of(std::initializer_list<std::string_view> parts);

 private:
  std::unique_ptr<evp_mac_ctx_st, void (*)(evp_mac_ctx_st*)> context_;
};

}  // namespace pontoon::agent
