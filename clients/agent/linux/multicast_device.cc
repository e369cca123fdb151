#include "clients/agent/linux/multicast_device.h"

#include <fcntl.h>
#include <linux/if.h>
#include <linux/if_link.h>
#include <linux/if_tun.h>
#include <linux/ip.h>
#include <linux/rtnetlink.h>
#include <sys/ioctl.h>

#include <array>
#include <cerrno>
#include <map>

#include "clients/agent/linux/netlink.h"
#include "clients/agent/sensing/packet.h"
#include "core/base/status.h"
#include "core/base/text.h"

namespace pontoon::agent {
namespace {

constexpr char kAlias[] = "Pontoon multicast";

struct LinkState {
  int index = 0;
  // As SetUp leaves it. udev may set rp_filter just after.
  bool set_up = false;
  bool is_ours = false;
  // An agent has it open.
  bool attached = false;
};

// The index is 0 if there is none.
absl::StatusOr<LinkState> ReadLink(Netlink& routing, const std::string& name) {
  LinkState state;
  Request request(RTM_GETLINK, 0, ifinfomsg{});
  request.PutText(IFLA_IFNAME, name.c_str());
  const auto read = [&](const nlmsghdr& message) {
    const auto [link, attributes] = Unpack<ifinfomsg>(message);
    const auto ipv4 = Decode<std::array<uint32_t, IPV4_DEVCONF_RP_FILTER>>(
        Attributes(Attributes(attributes.Bytes(IFLA_AF_SPEC)).Bytes(AF_INET))
            .Bytes(IFLA_INET_CONF));
    state = {link.ifi_index, (link.ifi_flags & IFF_UP) != 0 && ipv4.back() == 0,
             attributes.Text(IFLA_IFALIAS) == kAlias,
             (link.ifi_flags & IFF_LOWER_UP) != 0};
  };
  RETURN_IF_ERROR(routing.Send(request, read, ENODEV));
  return state;
}

// `payload` is a multiple of four bytes long.
std::string Nested(uint16_t type, std::string_view payload) {
  const nlattr header{static_cast<uint16_t>(sizeof(nlattr) + payload.size()),
                      type};
  return std::string(reinterpret_cast<const char*>(&header), sizeof header)
      .append(payload);
}

std::string Ipv4Setting(uint16_t name, uint32_t value) {
  return Nested(name, {reinterpret_cast<const char*>(&value), sizeof value});
}

absl::Status SetUp(Netlink& routing, int index) {
  Request request(
      RTM_NEWLINK, 0,
      ifinfomsg{.ifi_index = index, .ifi_flags = IFF_UP, .ifi_change = IFF_UP});
  request.PutText(IFLA_IFALIAS, kAlias);
  // No route leads back through it to a packet's source, which may be this
  // bridge.
  request.Put(
      IFLA_AF_SPEC,
      Nested(AF_INET, Nested(IFLA_INET_CONF,
                             Ipv4Setting(IPV4_DEVCONF_RP_FILTER, 0) +
                                 Ipv4Setting(IPV4_DEVCONF_ACCEPT_LOCAL, 1))));
  return routing.Send(request);
}

// Every interface has a route to ff00::/8 in the local table, which comes
// first.
Request GroupRoute(uint16_t type, uint16_t flags, const Config& config,
                   int index, const Prefix& group) {
  Request request(
      type, flags,
      rtmsg{.rtm_family = static_cast<uint8_t>(group.ipv6 ? AF_INET6 : AF_INET),
            .rtm_dst_len = static_cast<uint8_t>(group.length),
            .rtm_table = static_cast<uint8_t>(group.ipv6 ? RT_TABLE_LOCAL
                                                         : RT_TABLE_MAIN),
            .rtm_protocol = config.route_protocol,
            .rtm_type = static_cast<uint8_t>(group.ipv6 ? RTN_MULTICAST
                                                        : RTN_UNICAST)});
  request.Put(RTA_DST, BytesOf(group));
  request.PutNumber(RTA_OIF, index);
  return request;
}

absl::Status RouteGroups(Netlink& routing, const Config& config, int index,
                         const Sources& sources) {
  // With each one's source address.
  std::map<Prefix, std::optional<Prefix>> routed;
  const auto read = [&](const nlmsghdr& message) {
    const auto [route, attributes] = Unpack<rtmsg>(message);
    if (route.rtm_protocol != config.route_protocol ||
        static_cast<int>(attributes.Number(RTA_OIF)) != index)
      return;
    const std::string_view source = attributes.Bytes(RTA_PREFSRC);
    routed[AddressFrom(attributes.Bytes(RTA_DST))
               .Truncated(route.rtm_dst_len)] =
        source.empty() ? std::nullopt : std::optional(AddressFrom(source));
  };
  RETURN_IF_ERROR(routing.Dump(
      RTM_GETROUTE, rtmsg{.rtm_protocol = config.route_protocol}, read));
  absl::Status status;
  for (const Prefix& group : config.multicast.groups) {
    const auto before = routed.extract(group);
    if (before && before.mapped() == sources.For(group)) continue;
    Request request = GroupRoute(
        RTM_NEWROUTE, NLM_F_CREATE | (before ? NLM_F_REPLACE : NLM_F_EXCL),
        config, index, group);
    if (const auto& source = sources.For(group))
      request.Put(RTA_PREFSRC, BytesOf(*source));
    status.Update(Within("cannot route " + group.ToString() + " to it",
                         routing.Send(request)));
  }
  for (const auto& [group, source] : routed)
    status.Update(
        routing.Send(GroupRoute(RTM_DELROUTE, 0, config, index, group)));
  return status;
}

}  // namespace

absl::StatusOr<Descriptor> AttachMulticastDevice(const Config& config) {
  const std::string& name = config.multicast.device;
  ASSIGN_OR_RETURN(Netlink routing, Netlink::Open(NETLINK_ROUTE));
  ASSIGN_OR_RETURN(LinkState link, ReadLink(routing, name));
  if (link.index != 0 && !link.is_ours)
    return Invalid("multicast_device ", Quoted(name),
                   " exists, and is not Pontoon's");
  Descriptor tun(open("/dev/net/tun", O_RDWR | O_CLOEXEC | O_NONBLOCK));
  if (!tun.valid()) return SystemError("open /dev/net/tun for multicast");
  ifreq request{};
  name.copy(request.ifr_name, IFNAMSIZ - 1);
  request.ifr_flags = IFF_TUN | IFF_NO_PI;
  if (ioctl(tun.get(), TUNSETIFF, &request) != 0)
    return SystemError("make the multicast_device " + Quoted(name));
  ASSIGN_OR_RETURN(link, ReadLink(routing, name));
  RETURN_IF_ERROR(Within(Quoted(name), SetUp(routing, link.index)));
  if (ioctl(tun.get(), TUNSETPERSIST, 1) != 0)
    return SystemError("keep " + Quoted(name));
  return tun;
}

absl::Status ConfigureMulticastDevice(const Config& config,
                                      const Sources& sources) {
  const std::string& name = config.multicast.device;
  ASSIGN_OR_RETURN(Netlink routing, Netlink::Open(NETLINK_ROUTE));
  ASSIGN_OR_RETURN(const LinkState link, ReadLink(routing, name));
  if (!link.is_ours) return NotFound(Quoted(name), " has gone");
  if (!link.set_up)
    RETURN_IF_ERROR(Within(Quoted(name), SetUp(routing, link.index)));
  return Within(Quoted(name),
                RouteGroups(routing, config, link.index, sources));
}

absl::Status RemoveMulticastDevice(const Config& config) {
  const std::string& name = config.multicast.device;
  ASSIGN_OR_RETURN(Netlink routing, Netlink::Open(NETLINK_ROUTE));
  ASSIGN_OR_RETURN(const LinkState link, ReadLink(routing, name));
  if (!link.is_ours || link.attached) return absl::OkStatus();
  return Within("cannot remove " + Quoted(name),
                routing.Send(Request(RTM_DELLINK, 0,
                                     ifinfomsg{.ifi_index = link.index})));
}

}  // namespace pontoon::agent
