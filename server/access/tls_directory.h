// The files that give a program its TLS identity. They have the names that
// Kubernetes gives them, so that a mounted secret will do.
#pragma once

#include <filesystem>
#include <memory>
#include <set>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "server/access/identity.h"

namespace pontoon::access {

class Trust;

// The issuer and serial of each certificate that is denied.
using Revoked = std::set<std::pair<std::string, std::string>>;

// Errors name the file.
struct TlsDirectory {
  // The authorities to trust.
  std::filesystem::path authorities() const { return path / "ca.crt"; }
  std::filesystem::path certificate() const { return path / "tls.crt"; }
  std::filesystem::path key() const { return path / "tls.key"; }
  // Optional.
  std::filesystem::path revocations() const { return path / "crl.pem"; }

  // Each returns PEM that is whole. The second has the key and then the chain,
  // which belong together. The third is NOT_FOUND if there is no list.
  absl::StatusOr<std::string> ReadAuthorities() const;
  absl::StatusOr<std::string> ReadKeyAndChain() const;
  absl::StatusOr<std::string> ReadRevocationLists() const;

  // Checks the first three files, and returns who the certificate names.
  absl::StatusOr<Identity> Check() const;
  absl::StatusOr<std::shared_ptr<const Trust>> ReadTrust() const;
  // For an authority's own directory, where it must have signed every list.
  absl::StatusOr<Revoked> ReadRevoked() const;

  std::filesystem::path path;
};

}  // namespace pontoon::access
