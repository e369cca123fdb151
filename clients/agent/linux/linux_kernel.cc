#include "clients/agent/linux/linux_kernel.h"

#include <linux/fib_rules.h>
#include <linux/rtnetlink.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "clients/agent/linux/route_messages.h"
#include "clients/agent/sensing/packet.h"
#include "core/base/sorted.h"
#include "core/base/status.h"

namespace pontoon::agent {
namespace {

uint8_t FamilyOf(bool ipv6) { return ipv6 ? AF_INET6 : AF_INET; }

bool IsOwn(const Config& config, const RouteMessage& route) {
  const ForeignRoute& hop = route.hops.front();
  return hop.protocol == config.route_protocol &&
         (config.OwnsTable(route.key.table) ||
          (route.key.table == config.daemon_table &&
           hop.metric == config.route_metric));
}

absl::Status ReadOnly() {
  return absl::FailedPreconditionError("the kernel was opened only to read");
}

}  // namespace

absl::StatusOr<std::unique_ptr<LinuxKernel>> LinuxKernel::Open(
    const Config& config, bool read_only) {
  constexpr unsigned kGroups =
      RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR |
      RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE | RTMGRP_IPV4_RULE |
      1U << (RTNLGRP_IPV6_RULE - 1) | 1U << (RTNLGRP_NEXTHOP - 1);
  ASSIGN_OR_RETURN(Netlink requests, Netlink::Open(NETLINK_ROUTE));
  ASSIGN_OR_RETURN(Netlink notices, Netlink::Open(NETLINK_ROUTE, kGroups));
  std::unique_ptr<LinuxKernel> kernel(
      new LinuxKernel(config, std::move(requests), std::move(notices)));
  if (!read_only) {
    ASSIGN_OR_RETURN(kernel->nftables_, Nftables::Open());
  }
  return kernel;
}

absl::StatusOr<KernelState> LinuxKernel::Read() {
  KernelState state;
  const auto read_route = [&](const nlmsghdr& message) {
    const std::optional<RouteMessage> route = ReadRoute(message);
    if (route && IsOwn(config_, *route)) state.routes[route->key] = route->via;
  };
  RETURN_IF_ERROR(requests_.Dump(
      RTM_GETROUTE, rtmsg{.rtm_protocol = config_.route_protocol}, read_route));
  RETURN_IF_ERROR(requests_.Dump(
      RTM_GETRULE, fib_rule_hdr{},
      [&](const auto& each) { ReadRule(config_, each, state); }));
  RETURN_IF_ERROR(
      requests_.Dump(RTM_GETADDR, ifaddrmsg{},
                     [&](const auto& each) { ReadAddress(each, state); }));
  SortUnique(state.addresses);
  return state;
}

absl::Status LinuxKernel::ReadForeignRoutes() {
  ForeignRoutes fresh;
  RETURN_IF_ERROR(
      requests_.Dump(RTM_GETROUTE, rtmsg{}, [&](const nlmsghdr& message) {
        const std::optional<RouteMessage> route = ReadRoute(message);
        if (route && !config_.OwnsTable(route->key.table))
          fresh.Add(route->key, route->hops);
      }));
  foreign_.Assign(std::move(fresh));
  return absl::OkStatus();
}

Request LinuxKernel::RouteRequest(uint16_t type, uint16_t flags,
                                  const RouteKey& key) const {
  rtmsg route{.rtm_family = FamilyOf(key.prefix.ipv6),
              .rtm_dst_len = static_cast<uint8_t>(key.prefix.length),
              .rtm_protocol = config_.route_protocol,
              // In a removal, this matches any scope.
              .rtm_scope = RT_SCOPE_NOWHERE};
  if (type == RTM_NEWROUTE) {
    route.rtm_scope = RT_SCOPE_UNIVERSE;
    route.rtm_type = RTN_UNICAST;
    // Neighbours in a mesh need not share a subnet.
    route.rtm_flags = RTNH_F_ONLINK;
  }
  Request request(type, flags, route);
  request.PutNumber(RTA_TABLE, key.table);
  request.Put(RTA_DST, BytesOf(key.prefix));
  if (key.table == config_.daemon_table)
    request.PutNumber(RTA_PRIORITY, config_.route_metric);
  return request;
}

absl::Status LinuxKernel::PutRoute(uint16_t flags, const RouteKey& key,
                                   const Via& via) {
  Request request = RouteRequest(RTM_NEWROUTE, NLM_F_CREATE | flags, key);
  request.PutNumber(RTA_OIF, via.device);
  if (via.gateway.ipv6 == key.prefix.ipv6) {
    request.Put(RTA_GATEWAY, BytesOf(via.gateway));
  } else {
    const sa_family_t family = FamilyOf(via.gateway.ipv6);
    std::string bytes(reinterpret_cast<const char*>(&family), sizeof family);
    request.Put(RTA_VIA, bytes.append(BytesOf(via.gateway)));
  }
  if (via.source) request.Put(RTA_PREFSRC, BytesOf(*via.source));
  return requests_.Send(request);
}

absl::Status LinuxKernel::AddRoute(const RouteKey& key, const Via& via) {
  return PutRoute(NLM_F_EXCL, key, via);
}

absl::Status LinuxKernel::ReplaceRoute(const RouteKey& key, const Via& via) {
  return PutRoute(NLM_F_REPLACE, key, via);
}

absl::Status LinuxKernel::RemoveRoute(const RouteKey& key) {
  return requests_.Send(RouteRequest(RTM_DELROUTE, 0, key), nullptr, ESRCH);
}

Request LinuxKernel::RuleRequest(uint16_t type, uint16_t flags,
                                 const Rule& rule) const {
  Request request(
      type, flags,
      fib_rule_hdr{.family = FamilyOf(rule.ipv6), .action = FR_ACT_TO_TBL});
  request.PutNumber(FRA_PRIORITY, rule.priority);
  request.PutNumber(FRA_FWMARK, rule.mark);
  request.PutNumber(FRA_FWMASK, rule.mask);
  request.PutNumber(FRA_TABLE, rule.table);
  request.PutNumber(FRA_PROTOCOL, config_.route_protocol);
  if (rule.local) request.Put(FRA_IIFNAME, {"lo", sizeof "lo"});
  return request;
}

absl::Status LinuxKernel::AddRule(const Rule& rule) {
  return requests_.Send(
      RuleRequest(RTM_NEWRULE, NLM_F_CREATE | NLM_F_EXCL, rule), nullptr,
      EEXIST);
}

absl::Status LinuxKernel::RemoveRule(const Rule& rule) {
  return requests_.Send(RuleRequest(RTM_DELRULE, 0, rule), nullptr, ENOENT);
}

absl::Status LinuxKernel::RunNft(const std::string& script) {
  return nftables_ ? nftables_->Run(script) : ReadOnly();
}

absl::StatusOr<NftCounters> LinuxKernel::ReadCounters() {
  if (!nftables_) return ReadOnly();
  return nftables_->ReadCounters();
}

KernelEvents LinuxKernel::TakeEvents() {
  KernelEvents events{.ruleset = nftables_ && nftables_->TakeTampered()};
  if (!notices_.Drain(
          [&](const nlmsghdr& message) { TakeNotice(message, events); }))
    events.devices = events.routing = events.foreign_routes = true;
  return events;
}

// Routes go with their interface, address or next-hop object, and take on its
// loss of carrier, with no notice of their own.
void LinuxKernel::TakeNotice(const nlmsghdr& message, KernelEvents& events) {
  const uint16_t type = message.nlmsg_type;
  if (type == RTM_NEWROUTE || type == RTM_DELROUTE) {
    const std::optional<RouteMessage> route = ReadRoute(message);
    if (!route) return;
    const bool in_own_table = config_.OwnsTable(route->key.table);
    if (in_own_table || IsOwn(config_, *route))
      events.routing |= message.nlmsg_pid != requests_.port();
    if (in_own_table) return;
    if (type == RTM_NEWROUTE) {
      const bool replacing = (message.nlmsg_flags & NLM_F_REPLACE) != 0;
      // The notice does not say which of several was replaced.
      events.foreign_routes |=
          replacing && std::ranges::count(foreign_.Find(route->key),
                                          route->hops.front().metric,
                                          &ForeignRoute::metric) > 1;
      foreign_.Add(route->key, route->hops, replacing);
    } else {
      foreign_.Remove(route->key, route->hops);
    }
    return;
  }
  events.routing |= message.nlmsg_pid != requests_.port();
  events.foreign_routes |= type == RTM_DELADDR || type == RTM_DELNEXTHOP;
  if (type != RTM_NEWLINK && type != RTM_DELLINK) return;
  events.devices = true;
  const ifinfomsg link = Unpack<ifinfomsg>(message).first;
  events.foreign_routes |= std::exchange(device_flags_[link.ifi_index],
                                         link.ifi_flags) != link.ifi_flags;
  if (type == RTM_DELLINK) device_flags_.erase(link.ifi_index);
}

}  // namespace pontoon::agent
