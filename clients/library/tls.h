// The client's side of mutual TLS. An empty directory name means plain text.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <tuple>

#include "absl/status/statusor.h"
#include "grpcpp/security/credentials.h"

namespace grpc {
class ClientContext;
}

namespace pontoon::client::internal {

// Checks the files first, since gRPC would only log what is wrong with them.
absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> CredentialsFrom(
    const std::string& directory);

// Changes whenever the certificate, the authorities or the revocation list is
// replaced.
using FileStamp = std::tuple<uint64_t, int64_t, int64_t>;
using CertificateStamp = std::array<FileStamp, 3>;
CertificateStamp StampOf(const std::string& directory);

// Whether the server that has answered an open call is still to be trusted.
absl::Status CheckServer(const std::string& directory,
                         const grpc::ClientContext& call);

// Adds the likely cause to an error that came of a failed handshake.
absl::Status ExplainHandshake(const std::string& directory,
                              const absl::Status& error);

}  // namespace pontoon::client::internal
