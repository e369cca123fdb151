// Makes keys, certificates and revocation lists, in the profile of RFC 5280.
#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/cli/tools/authority/authority.h"
#include "server/access/openssl.h"

namespace pontoon::authority {

struct KeyPair {
  access::Certificate certificate;
  access::PrivateKey key;
};

absl::StatusOr<KeyPair> MakeAuthority(std::chrono::sys_seconds now,
                                      std::chrono::seconds lifetime);
// The request must be valid.
absl::StatusOr<KeyPair> MakeHolder(const KeyPair& signer,
                                   const Request& request);
// The entries of `earlier`, and one for each of `denied`.
absl::StatusOr<access::RevocationList> MakeRevocationList(
    const KeyPair& signer, const std::vector<access::RevocationList>& earlier,
    const std::vector<access::Certificate>& denied,
    std::chrono::sys_seconds now);

// Among its subject alternative names.
std::vector<std::string> HostsOf(const X509* certificate);

}  // namespace pontoon::authority
