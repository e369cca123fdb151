// From options to gRPC channels.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "grpcpp/security/credentials.h"
#include "pontoon/client.h"

namespace pontoon::client::internal {

// Checks the options, and returns the gRPC targets that `address` lists.
absl::StatusOr<std::vector<std::string>> TargetsOf(
    const ClientOptions& options);

// `one_of_several` makes it quick to give up on a silent peer.
std::shared_ptr<grpc::Channel> NewChannel(
    const ClientOptions& options, const std::string& target,
    const std::shared_ptr<grpc::ChannelCredentials>& credentials,
    bool one_of_several);

}  // namespace pontoon::client::internal
