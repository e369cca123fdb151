#include "server/calls/connections.h"

#include <fcntl.h>
#include <netdb.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"

namespace pontoon::server {
namespace {

// A numeric host and port.
using Endpoint = std::pair<std::string, std::string>;

// gRPC and the C library write a link-local address's zone differently.
std::string WithoutZone(absl::string_view host) {
  return std::string(host.substr(0, host.find('%')));
}

// Empty unless it is a connected IP socket. `get` is getsockname or
// getpeername.
Endpoint EndpointOf(int socket, auto get) {
  sockaddr_storage storage = {};
  auto* address = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof storage;
  std::array<char, NI_MAXHOST> host = {};
  std::array<char, NI_MAXSERV> port = {};
  if (get(socket, address, &size) != 0 ||
      getnameinfo(address, size, host.data(), host.size(), port.data(),
                  port.size(), NI_NUMERICHOST | NI_NUMERICSERV) != 0) {
    return {};
  }
  return {WithoutZone(absl::StripPrefix(host.data(), "::ffff:")), port.data()};
}

}  // namespace

std::string HostOfPeer(const std::string& peer) {
  if (!peer.starts_with("ipv")) return "";
  const size_t start = peer.find(':') + 1;
  return absl::StrReplaceAll(peer.substr(start, peer.rfind(':') - start),
                             {{"%5B", ""}, {"%5D", ""}, {"[", ""}, {"]", ""}});
}

void CloseConnections(int port, const std::set<std::string>& peers) {
  if (peers.empty()) return;
  std::set<Endpoint> unwanted;
  for (const std::string& peer : peers) {
    unwanted.emplace(WithoutZone(HostOfPeer(peer)),
                     peer.substr(peer.rfind(':') + 1));
  }
  const auto is_unwanted = [&](int socket) {
    return unwanted.contains(EndpointOf(socket, getpeername)) &&
           EndpointOf(socket, getsockname).second == std::to_string(port);
  };
  std::error_code error;
  for (std::filesystem::directory_iterator at("/proc/self/fd", error), end;
       at != end; at.increment(error)) {
    int number = -1;
    if (!absl::SimpleAtoi(at->path().filename().string(), &number) ||
        !is_unwanted(number)) {
      continue;
    }
    // gRPC may close the descriptor meanwhile, and use its number again.
    const int copy = fcntl(number, F_DUPFD_CLOEXEC, 0);
    if (copy < 0) continue;
    if (is_unwanted(copy)) shutdown(copy, SHUT_RDWR);
    close(copy);
  }
}

}  // namespace pontoon::server
