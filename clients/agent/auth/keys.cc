#include "clients/agent/auth/keys.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/rand.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "clients/agent/config/lines.h"
#include "core/base/status.h"

namespace pontoon::agent {
namespace {

absl::Status AddKey(absl::string_view line, std::vector<Key>& keys) {
  Key key;
  if (line.size() != 2 * key.size() ||
      !std::ranges::all_of(line, absl::ascii_isxdigit)) {
    return Invalid("a key is ", 2 * key.size(),
                   " hexadecimal digits, as `pontoon-agent keygen` prints");
  }
  std::ranges::copy(absl::HexStringToBytes(line), key.begin());
  if (std::ranges::count(keys, key) > 0) return absl::OkStatus();
  if (keys.size() == kMostKeys)
    return Invalid("at most ", kMostKeys, " keys can be valid at once");
  keys.push_back(key);
  return absl::OkStatus();
}

EVP_MAC_CTX* NewHmacContext() {
  EVP_MAC* hmac = EVP_MAC_fetch(nullptr, OSSL_MAC_NAME_HMAC, nullptr);
  PONTOON_CHECK(hmac != nullptr);
  EVP_MAC_CTX* context = EVP_MAC_CTX_new(hmac);
  EVP_MAC_free(hmac);
  return context;
}

}  // namespace

absl::StatusOr<std::vector<Key>> ParseKeys(std::string_view text) {
  std::vector<Key> keys;
  RETURN_IF_ERROR(ForEachLine(
      text, [&](absl::string_view line) { return AddKey(line, keys); }));
  if (keys.empty())
    return Invalid("there is no key; make one with `pontoon-agent keygen`");
  return keys;
}

std::string NewKeyLine() {
  Key key;
  PONTOON_CHECK(RAND_priv_bytes(key.data(), key.size()) == 1);
  return absl::BytesToHexString(std::string(key.begin(), key.end())) + "\n";
}

std::string Fingerprint(const Key& key) {
  return absl::BytesToHexString(Hmac(key).Of({"fingerprint"}).substr(0, 4));
}

uint64_t SecureRandom() {
  uint64_t number = 0;
  PONTOON_CHECK(
      RAND_bytes(reinterpret_cast<uint8_t*>(&number), sizeof number) == 1);
  return number;
}

Hmac::Hmac(const Key& key) : context_(NewHmacContext(), EVP_MAC_CTX_free) {
  std::string digest = OSSL_DIGEST_NAME_SHA2_256;
  const std::array parameters = {
      OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, digest.data(), 0),
      OSSL_PARAM_construct_end()};
  PONTOON_CHECK(context_ && EVP_MAC_init(context_.get(), key.data(), key.size(),
                                         parameters.data()) == 1);
}

std::string Hmac::Of(std::initializer_list<std::string_view> parts) {
  // With no key, it starts again with the last.
  PONTOON_CHECK(EVP_MAC_init(context_.get(), nullptr, 0, nullptr) == 1);
  for (const std::string_view part : parts) {
    PONTOON_CHECK(EVP_MAC_update(context_.get(),
                                 reinterpret_cast<const uint8_t*>(part.data()),
                                 part.size()) == 1);
  }
  std::array<uint8_t, EVP_MAX_MD_SIZE> whole;
  size_t size = 0;
  PONTOON_CHECK(
      EVP_MAC_final(context_.get(), whole.data(), &size, whole.size()) == 1);
  return {whole.begin(), whole.begin() + kBytes};
}

}  // namespace pontoon::agent
