// What the agent's datagram sockets share.
#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include <array>
#include <cstring>
#include <string_view>

#include "clients/agent/linux/descriptor.h"
#include "core/base/prefix.h"

namespace pontoon::agent {

inline sockaddr_in6 SocketAddress(const Prefix& address, uint16_t port,
                                  int device) {
  sockaddr_in6 socket_address{.sin6_family = AF_INET6,
                              .sin6_port = htons(port),
                              .sin6_scope_id = static_cast<uint32_t>(device)};
  std::memcpy(&socket_address.sin6_addr, address.bytes.data(),
              sizeof(in6_addr));
  return socket_address;
}

// For a burst of multicast. Past the system's limit it needs CAP_NET_ADMIN.
inline void EnlargeReceiveBuffer(const Descriptor& socket) {
  constexpr int kBytes = 1 << 20;
  setsockopt(socket.get(), SOL_SOCKET, SO_RCVBUFFORCE, &kBytes, sizeof kBytes);
}

// One datagram, with up to two items of ancillary data.
class OutgoingMessage {
 public:
  // Both must outlive it.
  template <typename Address>
  OutgoingMessage(const Address& to, std::string_view bytes)
      : to_(&to), to_size_(sizeof to), bytes_(bytes) {}

  template <typename Item>
  void Add(int level, int type, const Item& item) {
    static_assert(sizeof item <= sizeof(in6_pktinfo));
    const cmsghdr header{CMSG_LEN(sizeof item), level, type};
    std::memcpy(&control_.at(used_), &header, sizeof header);
    std::memcpy(&control_.at(used_ + CMSG_LEN(0)), &item, sizeof item);
    used_ += CMSG_SPACE(sizeof item);
  }

  // Sets errno if it fails.
  bool Send(const Descriptor& socket, int flags = 0) {
    iovec data{const_cast<char*>(bytes_.data()), bytes_.size()};
    const msghdr message{const_cast<void*>(to_), to_size_, &data, 1,
                         control_.data(),        used_};
    return sendmsg(socket.get(), &message, flags) >= 0;
  }

 private:
  const void* to_;
  socklen_t to_size_;
  std::string_view bytes_;
  alignas(cmsghdr)
      std::array<char, 2 * CMSG_SPACE(sizeof(in6_pktinfo))> control_ = {};
  size_t used_ = 0;
};

}  // namespace pontoon::agent
