// A small certificate authority, which lives in one directory:
//
//   ca.crt, ca.key      itself
//   issued/SERIAL.crt   a copy of each certificate, by which a lost one is
//   found crl.pem             those that are denied, once there is one
//
// Several programs may use the directory at once.
#pragma once

#include <chrono>
#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/access/identity.h"

namespace pontoon::authority {

std::chrono::sys_seconds Now();

// With grants a certificate is a client's, and with hosts a server's. An
// instance of a cluster needs both.
struct Request {
  // Checks it as Issue does.
  absl::Status Validate() const;

  // Of the holder, as logs will show it.
  std::string name;
  std::vector<access::Grant> grants;
  // The host names and IP addresses by which clients reach the server.
  std::vector<std::string> hosts;
  // Cut short where the authority ends sooner.
  std::chrono::seconds lifetime = std::chrono::days(365);
  std::chrono::sys_seconds now = Now();
};

struct Issued {
  access::Identity identity;
  std::vector<std::string> hosts;
  bool revoked = false;
};

class Authority {
 public:
  static constexpr std::chrono::days kLifetime{20 * 365};

  // ALREADY_EXISTS if the directory holds any part of one.
  static absl::StatusOr<Authority> Create(
      const std::filesystem::path& directory,
      std::chrono::seconds lifetime = kLifetime);
  // NOT_FOUND only if the directory holds no part of one.
  static absl::StatusOr<Authority> Open(const std::filesystem::path& directory);

  const std::filesystem::path& directory() const { return directory_; }
  std::filesystem::path certificate() const { return directory_ / "ca.crt"; }
  std::filesystem::path revocations() const { return directory_ / "crl.pem"; }

  // Makes `out` an access::TlsDirectory with a new key, in place of the one it
  // may hold. A ca.crt there that lists this authority stays. A server's also
  // gets the revocations so far.
  absl::StatusOr<Issued> Issue(const Request& request,
                               const std::filesystem::path& out) const;
  // In order of name, and then of expiry.
  absl::StatusOr<std::vector<Issued>> List() const;
  // Denies the certificate with this serial, or else all of this name, and
  // returns them.
  absl::StatusOr<std::vector<Issued>> Revoke(
      const std::string& serial_or_name) const;

  bool IsTrustedBy(const std::filesystem::path& tls_directory) const;
  // Copies the revocations to a TLS directory, where the lists of other
  // authorities stay.
  absl::Status Publish(const std::filesystem::path& tls_directory) const;

 private:
  explicit Authority(std::filesystem::path directory);

  std::filesystem::path directory_;
};

}  // namespace pontoon::authority
