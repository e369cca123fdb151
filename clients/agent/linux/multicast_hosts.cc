#include "clients/agent/linux/multicast_hosts.h"

#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <sys/epoll.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <span>

#include "clients/agent/forwarding/slots.h"
#include "clients/agent/linux/multicast_device.h"
#include "clients/agent/linux/sockets.h"
#include "core/base/status.h"

namespace pontoon::agent {
namespace {

// What the agent delivers has this mark, so that it is not captured again.
uint32_t DeliveredMark(const Config& config) {
  return MarkOf(config, kDivertedSlot);
}

template <typename Value>
bool SetOption(const Descriptor& socket, int level, int name,
               const Value& value) {
  return setsockopt(socket.get(), level, name, &value, sizeof value) == 0;
}

absl::StatusOr<Descriptor> OpenRaw(const Config& config, int family) {
  Descriptor raw(
      socket(family, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, IPPROTO_RAW));
  if (!raw.valid() ||
      !SetOption(raw, SOL_SOCKET, SO_MARK, DeliveredMark(config)))
    return SystemError(
        "open a raw socket for multicast, which needs CAP_NET_RAW");
  return raw;
}

// Passes IP multicast, but for the agent's own and that of VLANs on the device.
bool AttachFilter(const Config& config, const Descriptor& tap) {
  const auto load = [](int field) {
    return sock_filter BPF_STMT(BPF_LD | BPF_W | BPF_ABS,
                                static_cast<uint32_t>(SKF_AD_OFF + field));
  };
  // A jump gives how many lines to skip if it holds, and if not.
  auto program = std::to_array<sock_filter>({
      load(SKF_AD_VLAN_TAG_PRESENT),
      BPF_JUMP(BPF_JMP | BPF_JEQ, 0, 0, 12),
      load(SKF_AD_MARK),
      BPF_STMT(BPF_ALU | BPF_AND, config.mark_mask),
      BPF_JUMP(BPF_JMP | BPF_JEQ, DeliveredMark(config), 9, 0),
      load(SKF_AD_PROTOCOL),
      BPF_JUMP(BPF_JMP | BPF_JEQ, ETH_P_IP, 0, 3),
      BPF_STMT(BPF_LD | BPF_B | BPF_ABS, 16),
      BPF_STMT(BPF_ALU | BPF_AND, 0xf0),
      BPF_JUMP(BPF_JMP | BPF_JEQ, 0xe0, 3, 4),
      BPF_JUMP(BPF_JMP | BPF_JEQ, ETH_P_IPV6, 0, 3),
      BPF_STMT(BPF_LD | BPF_B | BPF_ABS, 24),
      BPF_JUMP(BPF_JMP | BPF_JEQ, 0xff, 0, 1),
      BPF_STMT(BPF_RET, UINT16_MAX),
      BPF_STMT(BPF_RET, 0),
  });
  return SetOption(tap, SOL_SOCKET, SO_ATTACH_FILTER,
                   sock_fprog{program.size(), program.data()});
}

absl::StatusOr<Descriptor> OpenTap(const Config& config, int device) {
  Descriptor tap(
      socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  // Only all protocols together include what this bridge's programs send.
  const sockaddr_ll address{AF_PACKET, htons(ETH_P_ALL), device};
  if (!tap.valid() || !AttachFilter(config, tap) ||
      !SetOption(tap, SOL_PACKET, PACKET_AUXDATA, 1) ||
      !SetOption(tap, SOL_PACKET, PACKET_ADD_MEMBERSHIP,
                 packet_mreq{device, PACKET_MR_ALLMULTI}) ||
      bind(tap.get(), reinterpret_cast<const sockaddr*>(&address),
           sizeof address) != 0)
    return SystemError("capture multicast on a LAN");
  EnlargeReceiveBuffer(tap);
  return tap;
}

// Returns false if there is none. `packet` is left empty if it is of no use.
bool ReadTap(const Descriptor& tap, std::span<char> buffer,
             std::string& packet) {
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(tpacket_auxdata))>
      control{};
  iovec data{buffer.data(), buffer.size()};
  msghdr message{.msg_iov = &data,
                 .msg_iovlen = 1,
                 .msg_control = control.data(),
                 .msg_controllen = control.size()};
  const ssize_t size = recvmsg(tap.get(), &message, 0);
  if (size < 0) return false;
  packet.assign(buffer.data(), size);
  tpacket_auxdata about{};
  std::memcpy(&about, &control[CMSG_LEN(0)], sizeof about);
  if ((about.tp_status & TP_STATUS_CSUMNOTREADY) != 0 &&
      !FinishUdpChecksum(packet))
    packet.clear();
  return true;
}

}  // namespace

absl::StatusOr<MulticastHosts> MulticastHosts::Open(const Config& config) {
  MulticastHosts hosts(config);
  hosts.ready_ = Descriptor(epoll_create1(EPOLL_CLOEXEC));
  if (!config.multicast.interfaces.empty()) {
    ASSIGN_OR_RETURN(hosts.raw_ipv4_, OpenRaw(config, AF_INET));
    ASSIGN_OR_RETURN(hosts.raw_ipv6_, OpenRaw(config, AF_INET6));
  }
  RETURN_IF_ERROR(hosts.Attach());
  return hosts;
}

absl::Status MulticastHosts::Attach() {
  ASSIGN_OR_RETURN(tun_, AttachMulticastDevice(*config_));
  return Watch(tun_, kOwnPrograms);
}

absl::Status MulticastHosts::Watch(const Descriptor& source, int device) const {
  epoll_event event{EPOLLIN, {.fd = device}};
  if (epoll_ctl(ready_.get(), EPOLL_CTL_ADD, source.get(), &event) == 0)
    return absl::OkStatus();
  return SystemError("wait for multicast");
}

absl::Status MulticastHosts::SetLans(const std::set<int>& devices) {
  std::erase_if(
      taps_, [&](const auto& each) { return !devices.contains(each.first); });
  absl::Status status = tun_.valid() ? absl::OkStatus() : Attach();
  for (const int device : devices) {
    if (taps_.contains(device)) continue;
    absl::StatusOr<Descriptor> tap = OpenTap(*config_, device);
    const absl::Status watched = tap.ok() ? Watch(*tap, device) : tap.status();
    if (watched.ok()) taps_.emplace(device, *std::move(tap));
    status.Update(watched);
  }
  return status;
}

bool MulticastHosts::Receive(
    const std::function<void(int device, std::string_view)>& take) {
  // From each source, so that hellos get their turn.
  constexpr int kMostAtOnce = 32;
  std::array<epoll_event, 8> events;
  std::array<char, 1 << 16> buffer;
  std::string packet;
  bool more = false;
  const int count = epoll_wait(ready_.get(), events.data(), events.size(), 0);
  for (const epoll_event& event : std::span(events).first(std::max(count, 0))) {
    const int device = event.data.fd;
    int left = kMostAtOnce;
    for (; left > 0; --left) {
      if (device != kOwnPrograms) {
        if (!ReadTap(taps_.at(device), buffer, packet)) break;
        take(device, packet);
        continue;
      }
      const ssize_t size = read(tun_.get(), buffer.data(), buffer.size());
      // Someone has deleted the device.
      if (size < 0 && errno == EBADFD) tun_ = Descriptor();
      if (size < 0) break;
      take(device, {buffer.data(), static_cast<size_t>(size)});
    }
    more |= left == 0;
  }
  return more;
}

bool MulticastHosts::Deliver(int device, const IpPacket& packet) const {
  if (device == kOwnPrograms)
    return write(tun_.get(), packet.bytes.data(), packet.bytes.size()) >= 0;
  if (packet.destination.ipv6) {
    const sockaddr_in6 to = SocketAddress(packet.destination, 0, 0);
    OutgoingMessage message(to, packet.bytes);
    message.Add(IPPROTO_IPV6, IPV6_PKTINFO,
                in6_pktinfo{.ipi6_ifindex = static_cast<unsigned>(device)});
    return message.Send(raw_ipv6_);
  }
  sockaddr_in to{.sin_family = AF_INET};
  std::memcpy(&to.sin_addr, packet.destination.bytes.data(),
              sizeof to.sin_addr);
  // The kernel would give each fragment with an id of 0 another id.
  std::string renumbered;
  const auto id_and_offset =
      PacketReader(packet.bytes.substr(4)).Take<uint32_t>();
  if (id_and_offset >> 16 == 0 && (id_and_offset & 0x3fff) != 0) {
    renumbered = packet.bytes;
    renumbered[4] = 0x40;
  }
  OutgoingMessage message(to, renumbered.empty() ? packet.bytes : renumbered);
  message.Add(IPPROTO_IP, IP_PKTINFO, in_pktinfo{.ipi_ifindex = device});
  return message.Send(raw_ipv4_);
}

}  // namespace pontoon::agent
