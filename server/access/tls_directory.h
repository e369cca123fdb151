// The files that give a program its TLS identity. They have the names that
// Kubernetes gives them, so that a mounted secret will do.
#pragma once

#include <filesystem>
#include <set>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "server/access/identity.h"

namespace pontoon::access {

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

  // Checks that the first three can be read and that the key is the
  // certificate's, and returns who that names.
  absl::StatusOr<Identity> Check() const;
  // NOT_FOUND if there is no list. Each list must be signed by an authority.
  absl::StatusOr<Revoked> ReadRevoked() const;

  std::filesystem::path path;
};

}  // namespace pontoon::access
