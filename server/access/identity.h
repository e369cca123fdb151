// Who a certificate says its holder is, and what they may do. That the
// certificate is genuine is for the TLS handshake to prove.
#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/access/grant.h"

namespace pontoon::access {

// Each check fails with PERMISSION_DENIED. The empty mesh means "default".
struct Identity {
  // Reads the first certificate. A URI that is no grant gives nothing.
  static absl::StatusOr<Identity> FromPem(const std::string& pem);

  absl::Status MayActAs(Role role, const std::string& mesh) const;
  // In any mesh at all.
  absl::Status MayEverActAs(Role role) const;
  // As the agent of a bridge that announces these prefixes.
  absl::Status MaySpeakFor(const std::string& mesh, const std::string& bridge,
                           const std::vector<std::string>& prefixes) const;

  // The common name.
  std::string name;
  // Together these two tell one certificate from all others.
  std::string issuer;
  std::string serial;
  std::chrono::sys_seconds expires;
  std::vector<Grant> grants;
};

}  // namespace pontoon::access
