// Connections to other instances and to etcd.
#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>

#include "server/access/credentials.h"

namespace grpc {
class Channel;
class ChannelCredentials;
}  // namespace grpc

namespace pontoon::server {

// Without a source, they are for plain text.
std::shared_ptr<grpc::ChannelCredentials> DiallingCredentials(
    const std::optional<access::TlsSource>& tls);

// The other end should be near, and soon back.
std::shared_ptr<grpc::Channel> Dial(
    const std::string& address,
    const std::shared_ptr<grpc::ChannelCredentials>& credentials,
    std::chrono::milliseconds ping_period);

}  // namespace pontoon::server
