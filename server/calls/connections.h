// gRPC has no way to close one client's connection, so this goes to the socket.
#pragma once

#include <set>
#include <string>

namespace pontoon::server {

// From gRPC's name for a peer: "ipv4:192.0.2.1:4711" or "ipv6:%5B::1%5D:4711".
// Empty within the process.
std::string HostOfPeer(const std::string& peer);

// Both are about the connections to this port of ours.

void CloseConnections(int port, const std::set<std::string>& peers);
// Leaves each host so many beside those of the `busy` peers.
void LimitIdleConnections(int port, const std::set<std::string>& busy,
                          size_t most_per_host);

}  // namespace pontoon::server
