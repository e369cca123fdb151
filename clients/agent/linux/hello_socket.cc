#include "clients/agent/linux/hello_socket.h"

#include <arpa/inet.h>
#include <linux/pkt_sched.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <cstring>

#include "clients/agent/linux/sockets.h"
#include "core/base/status.h"

namespace pontoon::agent {
namespace {

Prefix AddressOf(const in6_addr& raw) {
  return AddressFrom({reinterpret_cast<const char*>(&raw), sizeof raw});
}

}  // namespace

std::optional<Prefix> SourceAddressOn(int device) {
  // Connecting sends nothing.
  const Descriptor probe(socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  sockaddr_in6 address = SocketAddress(kAllNodes, 9, device);
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  socklen_t size = sizeof address;
  if (connect(probe.get(), generic, size) != 0 ||
      getsockname(probe.get(), generic, &size) != 0)
    return std::nullopt;
  return AddressOf(address.sin6_addr);
}

absl::StatusOr<HelloSocket> HelloSocket::Open(uint16_t port, Use use) {
  struct Option {
    int level;
    int name;
    int value;
  };
  constexpr int kNetworkControl = 48;  // The DSCP CS6.
  const bool hellos = use == Use::kHellos;
  const std::string purpose = hellos ? " for hellos" : " for multicast";
  const std::array<Option, 10> options = {{
      {IPPROTO_IPV6, IPV6_V6ONLY, 1},
      {IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1},
      {IPPROTO_IPV6, IPV6_RECVPKTINFO, 1},
      {IPPROTO_IPV6, IPV6_MULTICAST_HOPS, 255},
      {IPPROTO_IPV6, IPV6_UNICAST_HOPS, 255},
      {IPPROTO_IPV6, IPV6_MULTICAST_LOOP, 0},
      // Otherwise a full queue drops a packet in silence.
      {IPPROTO_IPV6, IPV6_RECVERR, 1},
      // Ahead of other traffic, where a queue allows that.
      {IPPROTO_IPV6, IPV6_TCLASS, kNetworkControl << 2},
      {SOL_SOCKET, SO_PRIORITY,
       hellos ? TC_PRIO_INTERACTIVE : TC_PRIO_BESTEFFORT},
      // A stalled interface must leave room for the others' hellos. Multicast
      // must not build a long queue in a radio, which hellos share.
      {SOL_SOCKET, SO_SNDBUF, hellos ? 1 << 20 : 1 << 16},
  }};
  Descriptor udp(
      socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  if (!udp.valid()) return SystemError("open an IPv6 socket" + purpose);
  for (const auto& [level, name, value] : options) {
    if (setsockopt(udp.get(), level, name, &value, sizeof value) != 0) {
      return SystemError("set up the socket" + purpose);
    }
  }
  if (use == Use::kSendMulticast) return HelloSocket(std::move(udp), port);
  if (!hellos) EnlargeReceiveBuffer(udp);
  const sockaddr_in6 any{.sin6_family = AF_INET6, .sin6_port = htons(port)};
  if (bind(udp.get(), reinterpret_cast<const sockaddr*>(&any), sizeof any) !=
      0) {
    return SystemError(absl::StrCat("use UDP port ", port, purpose));
  }
  return HelloSocket(std::move(udp), port);
}

bool HelloSocket::Send(const Datagram& datagram) const {
  const sockaddr_in6 to =
      SocketAddress(datagram.peer.value_or(kAllNodes), port_, datagram.device);
  OutgoingMessage message(to, datagram.bytes);
  if (datagram.local) {
    message.Add(IPPROTO_IPV6, IPV6_PKTINFO,
                in6_pktinfo{SocketAddress(*datagram.local, 0, 0).sin6_addr,
                            to.sin6_scope_id});
  }
  if (datagram.dscp)
    message.Add(IPPROTO_IPV6, IPV6_TCLASS, *datagram.dscp << 2);
  const auto send = [&] {
    const int flags = datagram.peer_answers ? MSG_CONFIRM : 0;
    return message.Send(socket_, flags) ? 0 : errno;
  };
  int error = send();
  // These are about an earlier packet, and are told only once.
  if (error == ECONNREFUSED || error == EHOSTUNREACH || error == EACCES)
    error = send();
  return error != ENOBUFS && error != EAGAIN;
}

std::optional<Datagram> HelloSocket::Receive() const {
  // More than the largest hello.
  std::array<char, 8192> bytes;
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int)) +
                                        CMSG_SPACE(sizeof(in6_pktinfo))>
      control;
  sockaddr_in6 from{};
  iovec data{bytes.data(), bytes.size()};
  msghdr message{.msg_name = &from,
                 .msg_namelen = sizeof from,
                 .msg_iov = &data,
                 .msg_iovlen = 1,
                 .msg_control = control.data(),
                 .msg_controllen = control.size()};
  ssize_t size = recvmsg(socket_.get(), &message, 0);
  if (size < 0 && errno != EAGAIN) size = recvmsg(socket_.get(), &message, 0);
  if (size < 0) {
    // Errors that came back keep the socket readable until they are taken.
    while (recv(socket_.get(), nullptr, 0, MSG_ERRQUEUE) >= 0) {
    }
    return std::nullopt;
  }

  // The scope is the interface for a link-local source, and 0 for any other.
  Datagram datagram{.device = static_cast<int>(from.sin6_scope_id),
                    .bytes = std::string(bytes.data(), size),
                    .peer = AddressOf(from.sin6_addr),
                    .hop_limit = 0};
  for (cmsghdr* header = CMSG_FIRSTHDR(&message); header != nullptr;
       header = CMSG_NXTHDR(&message, header)) {
    if (header->cmsg_type == IPV6_HOPLIMIT) {
      std::memcpy(&datagram.hop_limit, CMSG_DATA(header), sizeof(int));
    } else if (header->cmsg_type == IPV6_PKTINFO) {
      in6_pktinfo to{};
      std::memcpy(&to, CMSG_DATA(header), sizeof to);
      datagram.local = AddressOf(to.ipi6_addr);
    }
  }
  return datagram;
}

}  // namespace pontoon::agent
