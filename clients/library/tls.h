// The client's side of mutual TLS. An empty directory name means plain text.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <tuple>

#include "absl/status/statusor.h"
#include "grpcpp/security/credentials.h"

namespace pontoon::client::internal {

// Checks the files first, since gRPC would only log what is wrong with them.
absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> CredentialsFrom(
    const std::string& directory);

// Changes whenever the certificate is replaced.
using CertificateStamp = std::tuple<uint64_t, int64_t, int64_t>;
CertificateStamp StampOf(const std::string& directory);

// Adds the likely cause to an error that came of a failed handshake.
absl::Status ExplainHandshake(const std::string& directory,
                              const absl::Status& error);

}  // namespace pontoon::client::internal
