// Addresses of the form HOST:PORT, where an IPv6 host is in brackets.
#pragma once

#include <netdb.h>

#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace pontoon::server {

// Given a bare port, gRPC and the metrics endpoint would listen on every
// address.
absl::Status ValidateAddress(const std::string& address);
std::string WithPort(const std::string& address, int port);

// Of a numeric host, without brackets.
bool IsLoopback(const std::string& host);

// The TCP addresses that a valid address stands for. The error is the
// resolver's own words.
absl::StatusOr<std::shared_ptr<const addrinfo>> Resolve(
    const std::string& address);

// A listening socket for libmicrohttpd, which would not say why it failed to
// make one. Of a name's addresses, an IPv4 one is preferred.
absl::StatusOr<int> ListenOn(const std::string& address);

enum class Reach { kLoopback, kOneAddress, kEveryAddress };
// How widely listening on a valid address would reach.
absl::StatusOr<Reach> ReachOf(const std::string& address);

}  // namespace pontoon::server
