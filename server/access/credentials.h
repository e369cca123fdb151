// gRPC's credentials for mutual TLS. gRPC reads the files again every second,
// for the connections that are made after that.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "server/access/tls_directory.h"

namespace grpc {
class AuthContext;
class ChannelCredentials;
class ServerCredentials;
}  // namespace grpc

namespace pontoon::access {

struct TlsSource {
  // A faulty ca.crt or crl.pem leaves the last good pair in force for the
  // check.
  static TlsSource Of(const TlsDirectory& directory);

  std::filesystem::path key;
  std::filesystem::path certificate;
  std::filesystem::path authorities;
  // Has the last word on a server's chain, since gRPC reads no revocation list.
  std::function<absl::Status(const std::string& chain)> check_server;
  // Grows whenever the files change. Null if nobody follows them.
  std::function<uint64_t()> version;
};

std::shared_ptr<grpc::ChannelCredentials> ClientCredentials(
    const TlsSource& source);
// Every client must show a certificate.
std::shared_ptr<grpc::ServerCredentials> ServerCredentials(
    const TlsSource& source);

// What the other end showed, as PEM. Empty if `context` is null or has none.
std::string PeerChain(const grpc::AuthContext* context);

}  // namespace pontoon::access
