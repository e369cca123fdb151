// gRPC's credentials from a TLS directory, whose files are read again every
// second, for the connections that are made after that.
#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>

#include "server/access/tls_directory.h"

namespace grpc {
class Channel;
class ChannelCredentials;
class ServerCredentials;
}  // namespace grpc

namespace pontoon::server {

// Without a directory, these are for plain text. With one, both ends must show
// a certificate.
std::shared_ptr<grpc::ServerCredentials> ListeningCredentials(
    const std::optional<access::TlsDirectory>& tls);
std::shared_ptr<grpc::ChannelCredentials> DiallingCredentials(
    const std::optional<access::TlsDirectory>& tls);

// To another instance or to etcd, both of which should be near and soon back.
std::shared_ptr<grpc::Channel> Dial(
    const std::string& address,
    const std::shared_ptr<grpc::ChannelCredentials>& credentials,
    std::chrono::milliseconds ping_period);

}  // namespace pontoon::server
