// Whom to believe: the authorities, and the certificates that they have
// revoked.
#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/access/openssl.h"

namespace pontoon::access {

// Immutable, and so thread-safe.
class Trust {
 public:
  // Both are PEM. Fails if a list names an authority's key, but was not signed
  // with it.
  static absl::StatusOr<std::shared_ptr<const Trust>> Create(
      const std::string& authorities, const std::string& revocation_lists);

  // `chain` is a certificate and then any intermediates, in PEM. Checks each up
  // to the root (RFC 5280, section 6.1.3), and returns when the first of them
  // expires. Fails with UNAUTHENTICATED.
  absl::StatusOr<std::chrono::sys_seconds> Verify(
      const std::string& chain) const;

  // The issuers of the lists that no authority signed. Such a list counts only
  // in a chain that holds its issuer.
  const std::vector<std::string>& unknown_issuers() const {
    return unknown_issuers_;
  }

 private:
  bool IsRevoked(X509* certificate, X509* issuer) const;

  Owned<X509_STORE, X509_STORE_free> store_{X509_STORE_new()};
  std::vector<RevocationList> lists_;
  std::vector<std::string> unknown_issuers_;
};

}  // namespace pontoon::access
