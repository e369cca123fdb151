#include "clients/agent/linux/route_messages.h"

#include <linux/fib_rules.h>
#include <linux/rtnetlink.h>
#include <sys/socket.h>

#include "clients/agent/sensing/packet.h"

namespace pontoon::agent {
namespace {

bool IsIp(int family) { return family == AF_INET || family == AF_INET6; }

Prefix GatewayFrom(const Attributes& hop) {
  const std::string_view via = hop.Bytes(RTA_VIA);
  return AddressFrom(via.size() > sizeof(sa_family_t)
                         ? via.substr(sizeof(sa_family_t))
                         : hop.Bytes(RTA_GATEWAY));
}

std::vector<ForeignRoute> HopsFrom(const rtmsg& route,
                                   const Attributes& attributes) {
  std::vector<ForeignRoute> hops;
  const auto add = [&](int device, unsigned flags, const Attributes& hop) {
    hops.push_back({attributes.Number(RTA_PRIORITY), device, GatewayFrom(hop),
                    route.rtm_protocol, route.rtm_type != RTN_UNICAST,
                    (flags & (RTNH_F_LINKDOWN | RTNH_F_DEAD)) != 0});
  };
  std::string_view list = attributes.Bytes(RTA_MULTIPATH);
  while (list.size() >= sizeof(rtnexthop)) {
    const auto hop = Decode<rtnexthop>(list);
    if (hop.rtnh_len < sizeof hop || hop.rtnh_len > list.size()) break;
    add(hop.rtnh_ifindex, hop.rtnh_flags,
        Attributes(list.substr(sizeof hop, hop.rtnh_len - sizeof hop)));
    list.remove_prefix(hop.rtnh_len);
  }
  if (hops.empty())
    add(static_cast<int>(attributes.Number(RTA_OIF)), route.rtm_flags,
        attributes);
  return hops;
}

// A rule for one mark, or for one outgoing interface, has a purpose of its own.
bool TakesOrdinaryPackets(const fib_rule_hdr& rule,
                          const Attributes& attributes) {
  return (rule.flags & FIB_RULE_INVERT) != 0 ||
         (attributes.Number(FRA_FWMARK) == 0 &&
          attributes.Bytes(FRA_OIFNAME).empty());
}

}  // namespace

std::optional<RouteMessage> ReadRoute(const nlmsghdr& message) {
  const auto [route, attributes] = Unpack<rtmsg>(message);
  const uint32_t table = attributes.Number(RTA_TABLE);
  if (!IsIp(route.rtm_family) || (route.rtm_flags & RTM_F_CLONED) != 0 ||
      route.rtm_src_len != 0 || route.rtm_tos != 0 || table == RT_TABLE_LOCAL) {
    return std::nullopt;
  }
  RouteMessage read{
      {table,
       {route.rtm_family == AF_INET6,
        AddressFrom(attributes.Bytes(RTA_DST)).bytes, route.rtm_dst_len}},
      {static_cast<int>(attributes.Number(RTA_OIF)), GatewayFrom(attributes)},
      HopsFrom(route, attributes)};
  if (!attributes.Bytes(RTA_PREFSRC).empty())
    read.via.source = AddressFrom(attributes.Bytes(RTA_PREFSRC));
  return read;
}

void ReadRule(const Config& config, const nlmsghdr& message,
              KernelState& state) {
  const auto [rule, attributes] = Unpack<fib_rule_hdr>(message);
  if (!IsIp(rule.family)) return;
  const bool ipv6 = rule.family == AF_INET6;
  const uint32_t priority = attributes.Number(FRA_PRIORITY);
  const uint32_t table = attributes.Number(FRA_TABLE);
  if (config.OwnsTable(table) && Decode<uint8_t>(attributes.Bytes(
                                     FRA_PROTOCOL)) == config.route_protocol) {
    state.rules.insert({.ipv6 = ipv6,
                        .priority = priority,
                        .mark = attributes.Number(FRA_FWMARK),
                        .mask = attributes.Number(FRA_FWMASK),
                        .table = table,
                        .local = attributes.Text(FRA_IIFNAME) == "lo"});
  } else if (priority <= config.rule_priority && rule.action == FR_ACT_TO_TBL &&
             table != RT_TABLE_LOCAL &&
             TakesOrdinaryPackets(rule, attributes)) {
    EarlierRule earlier{
        .priority = priority, .destination = {.ipv6 = ipv6}, .table = table};
    if ((rule.flags & FIB_RULE_INVERT) == 0)
      earlier.destination = {ipv6, AddressFrom(attributes.Bytes(FRA_DST)).bytes,
                             rule.dst_len};
    if (const auto bytes = attributes.Bytes(FRA_SUPPRESS_PREFIXLEN);
        !bytes.empty())
      earlier.suppressed_length = Decode<int>(bytes);
    state.earlier_rules.push_back(earlier);
  }
}

void ReadAddress(const nlmsghdr& message, KernelState& state) {
  const auto [address, attributes] = Unpack<ifaddrmsg>(message);
  if (address.ifa_family == AF_INET6 && address.ifa_scope == RT_SCOPE_LINK &&
      (address.ifa_flags & IFA_F_DADFAILED) == 0) {
    state.devices_with_link_local.insert(static_cast<int>(address.ifa_index));
  }
  constexpr unsigned kUnfit =
      IFA_F_TENTATIVE | IFA_F_DEPRECATED | IFA_F_TEMPORARY;
  if (!IsIp(address.ifa_family) || address.ifa_scope != RT_SCOPE_UNIVERSE ||
      (address.ifa_flags & kUnfit) != 0) {
    return;
  }
  // Where there are both, IFA_ADDRESS is the peer's.
  const std::string_view local = attributes.Bytes(IFA_LOCAL);
  state.addresses.push_back(
      AddressFrom(local.empty() ? attributes.Bytes(IFA_ADDRESS) : local));
}

}  // namespace pontoon::agent
