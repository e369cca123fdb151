#include "clients/agent/linux/devices.h"

#include <linux/ethtool.h>
#include <linux/if.h>
#include <linux/if_link.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include "clients/agent/linux/descriptor.h"
#include "clients/agent/sensing/packet.h"
#include "core/base/status.h"

namespace pontoon::agent {

absl::StatusOr<std::map<std::string, Device>> ReadDevices(Netlink& routing) {
  std::map<int, uint64_t> queue_drops;
  const auto read_queue = [&](const nlmsghdr& message) {
    const auto [queue, attributes] = Unpack<tcmsg>(message);
    // The root's figure includes those of the queues under it.
    if (queue.tcm_parent != TC_H_ROOT) return;
    queue_drops[queue.tcm_ifindex] =
        Decode<tc_stats>(attributes.Bytes(TCA_STATS)).drops;
  };
  // A kernel may be built without queueing disciplines.
  routing.Dump(RTM_GETQDISC, tcmsg{}, read_queue).IgnoreError();

  std::map<std::string, Device> devices;
  const auto read_link = [&](const nlmsghdr& message) {
    constexpr unsigned kUp = IFF_UP | IFF_LOWER_UP;
    const auto [link, attributes] = Unpack<ifinfomsg>(message);
    const auto stats =
        Decode<rtnl_link_stats64>(attributes.Bytes(IFLA_STATS64));
    const std::string kind =
        Attributes(attributes.Bytes(IFLA_LINKINFO)).Text(IFLA_INFO_KIND);
    devices[attributes.Text(IFLA_IFNAME)] = {
        .up = (link.ifi_flags & kUp) == kUp,
        // A port of a router's built-in switch has a kind, and a real cable.
        .is_virtual = !kind.empty() && kind != "dsa",
        .mtu = attributes.Number(IFLA_MTU),
        .counters = {link.ifi_index, stats.tx_bytes, stats.tx_packets,
                     stats.tx_dropped + queue_drops[link.ifi_index]}};
  };
  RETURN_IF_ERROR(routing.Dump(RTM_GETLINK, ifinfomsg{}, read_link));
  return devices;
}

std::optional<uint64_t> ReadCableSpeed(const std::string& interface) {
  const Descriptor any(socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  ethtool_cmd settings{.cmd = ETHTOOL_GSET};
  ifreq request{};
  interface.copy(request.ifr_name, IFNAMSIZ - 1);
  request.ifr_data = &settings;
  if (ioctl(any.get(), SIOCETHTOOL, &request) != 0) return std::nullopt;
  const uint32_t mbps = ethtool_cmd_speed(&settings);
  // Older drivers say that they do not know in 16 bits.
  if (mbps == 0 || mbps == UINT16_MAX || mbps == UINT32_MAX)
    return std::nullopt;
  return uint64_t{mbps} * 1'000'000;
}

absl::StatusOr<LinkAddresses> ReadLinkAddresses(Netlink& routing) {
  LinkAddresses all;
  const auto read = [&](const nlmsghdr& message) {
    const auto [entry, attributes] = Unpack<ndmsg>(message);
    if (attributes.Bytes(NDA_LLADDR).empty()) return;
    all[{entry.ndm_ifindex, AddressFrom(attributes.Bytes(NDA_DST))}] =
        attributes.Bytes(NDA_LLADDR);
  };
  RETURN_IF_ERROR(
      routing.Dump(RTM_GETNEIGH, ndmsg{.ndm_family = AF_INET6}, read));
  return all;
}

}  // namespace pontoon::agent
