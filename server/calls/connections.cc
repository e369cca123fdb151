#include "server/calls/connections.h"

#include <fcntl.h>
#include <netdb.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <map>
#include <utility>
#include <vector>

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

std::set<Endpoint> EndpointsOf(const std::set<std::string>& peers) {
  std::set<Endpoint> all;
  for (const std::string& peer : peers)
    all.emplace(WithoutZone(HostOfPeer(peer)),
                peer.substr(peer.rfind(':') + 1));
  return all;
}

std::vector<int> OpenDescriptors() {
  std::vector<int> all;
  std::error_code error;
  for (std::filesystem::directory_iterator at("/proc/self/fd", error), end;
       at != end; at.increment(error)) {
    if (int number = 0;
        absl::SimpleAtoi(at->path().filename().string(), &number))
      all.push_back(number);
  }
  return all;
}

void CloseIf(int port, const std::vector<int>& descriptors, auto unwanted) {
  const auto peer_of = [ours = std::to_string(port)](int socket) {
    return EndpointOf(socket, getsockname).second == ours
               ? EndpointOf(socket, getpeername)
               : Endpoint();
  };
  for (const int number : descriptors) {
    const Endpoint peer = peer_of(number);
    if (peer == Endpoint() || !unwanted(peer)) continue;
    // gRPC may close the descriptor meanwhile, and use its number again.
    const int copy = fcntl(number, F_DUPFD_CLOEXEC, 0);
    if (copy < 0) continue;
    if (peer_of(copy) == peer) shutdown(copy, SHUT_RDWR);
    close(copy);
  }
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
  const std::set<Endpoint> unwanted = EndpointsOf(peers);
  CloseIf(port, OpenDescriptors(),
          [&](const Endpoint& peer) { return unwanted.contains(peer); });
}

void LimitIdleConnections(int port, const std::set<std::string>& busy,
                          size_t most_per_host) {
  const std::vector<int> descriptors = OpenDescriptors();
  if (descriptors.size() <= busy.size() + most_per_host) return;
  const std::set<Endpoint> spared = EndpointsOf(busy);
  std::map<std::string, size_t> idle;
  CloseIf(port, descriptors, [&](const Endpoint& peer) {
    return !spared.contains(peer) && ++idle[peer.first] > most_per_host;
  });
}

}  // namespace pontoon::server
