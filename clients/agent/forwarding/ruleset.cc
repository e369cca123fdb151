#include "clients/agent/forwarding/ruleset.h"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "clients/agent/forwarding/address_map.h"
#include "clients/agent/forwarding/slots.h"
#include "clients/agent/sensing/activity.h"

namespace pontoon::agent {
namespace {

using absl::StrAppend;
using absl::StrCat;

const char* Header(bool ipv6) { return ipv6 ? "ip6" : "ip"; }

std::string LeaseElements(const Config& config) {
  const int64_t ms = LeaseTime(config) / std::chrono::milliseconds(1);
  return absl::StrFormat(
      "{ ipv4 timeout %1$ds%2$dms, ipv6 timeout %1$ds%2$dms }", ms / 1000,
      ms % 1000);
}

std::string PortMatch(const char* field,
                      const std::optional<PacketMatch::Ports>& ports) {
  if (!ports) return "";
  if (ports->first == ports->last)
    return StrCat(" th ", field, " ", ports->first);
  return StrCat(" th ", field, " ", ports->first, "-", ports->last);
}

// Of the users' text, only interface names reach the script, and the
// configuration has checked those.
class RulesetWriter {
 public:
  RulesetWriter(const Config& config, const Plan& plan,
                const std::vector<MainRoute>& main,
                const IsInstalled& is_installed)
      : config_(config), plan_(plan), is_installed_(is_installed) {
    for (const Prefix& prefix : config.prefixes) {
      local_claims_.push_back({prefix, Fate::kOwn});
    }
    for (const auto& [prefix, attached, rejects] : main) {
      if (attached) {
        local_claims_.push_back({prefix, Fate::kAttached});
      } else {
        main_claims_.push_back({prefix, Fate::kMainTable});
      }
    }
  }

  std::string Write() && {
    for (const PlannedClass& each : plan_.classes) WriteClass(each);
    WriteClassify();
    // Just after destination NAT, so that the real destination decides.
    WriteChain("prerouting",
               {"type filter hook prerouting priority -90;", "goto classify"});
    WriteChain("output",
               {"type route hook output priority -90;", "goto classify"});
    WritePostrouting();
    WriteSenders();
    return StrCat(RemovalScript(), "table inet ", kNftTable, " {\n",
                  "  set lease { type nf_proto; flags timeout; elements = ",
                  LeaseElements(config_), " }\n", objects_, chains_, "}\n");
  }

 private:
  using Lines = std::vector<std::string>;

  void WriteChain(const std::string& name, const Lines& rules) {
    StrAppend(&chains_, "  chain ", name, " {\n");
    for (const std::string& rule : rules)
      StrAppend(&chains_, "    ", rule, "\n");
    StrAppend(&chains_, "  }\n");
  }

  std::string SetMark(uint32_t slot) const {
    return absl::StrFormat("meta mark set meta mark & %#x | %#x",
                           ~config_.mark_mask, MarkOf(config_, slot));
  }

  std::string Remark(bool ipv6) const {
    return StrCat(Header(ipv6), " dscp set ", config_.reserved_dscp);
  }

  std::string Steer(uint32_t slot, bool ipv6, Fate fate) const {
    return StrCat(fate == Fate::kHandedOver ? Remark(ipv6) + " " : "",
                  SetMark(slot), " accept");
  }

  Fate FateOf(uint32_t slot, const PlannedRoute& route) const {
    if (route.chosen == nullptr || !is_installed_(slot, route)) {
      return Fate::kMainTable;
    }
    return route.chosen->steers ? Fate::kSteered : Fate::kHandedOver;
  }

  // The order settles ties: ours beat the main table's, but not what is here.
  AddressMap MapWith(bool ipv6, const std::vector<Claim>& ours) const {
    std::vector<Claim> claims = main_claims_;
    claims.insert(claims.end(), ours.begin(), ours.end());
    claims.insert(claims.end(), local_claims_.begin(), local_claims_.end());
    return {ipv6, std::move(claims)};
  }

  // Classes mostly reach the same destinations, and then share a set.
  std::string SetOf(const std::vector<AddressRange>& ranges) {
    const bool ipv6 = ranges.front().first.ipv6;
    const auto write = [](std::string* out, const AddressRange& range) {
      StrAppend(out, AddressText(range.first));
      if (range.first != range.last)
        StrAppend(out, "-", AddressText(range.last));
    };
    const auto [set, added] = sets_.try_emplace(
        absl::StrJoin(ranges, ", ", write), StrCat("addresses_", sets_.size()));
    if (added) {
      StrAppend(&objects_, "  set ", set->second, " { type ",
                ipv6 ? "ipv6_addr" : "ipv4_addr",
                "; flags interval; elements = { ", set->first, " } }\n");
    }
    return "@" + set->second;
  }

  // Adds a rule for these destinations, if there are any.
  void AddRuleFor(const std::vector<AddressRange>& ranges,
                  const std::string& rest, Lines& rules) {
    if (ranges.empty()) return;
    rules.push_back(StrCat(Header(ranges.front().first.ipv6), " daddr ",
                           SetOf(ranges), " ", rest));
  }

  void WriteClass(const PlannedClass& planned) {
    std::vector<Claim> ours;
    ours.reserve(planned.routes.size());
    for (const PlannedRoute& route : planned.routes) {
      ours.push_back({route.prefix, FateOf(planned.slot, route)});
    }
    Lines rules;
    for (const bool ipv6 : {false, true}) {
      const AddressMap map = MapWith(ipv6, ours);
      for (const Fate fate : {Fate::kSteered, Fate::kHandedOver}) {
        AddRuleFor(map.RangesOf(fate), Steer(planned.slot, ipv6, fate), rules);
      }
    }
    WriteChain(StrCat("class_", planned.slot), rules);
  }

  // What never crosses the mesh.
  static Lines LinkLocalRules() {
    return {"ip daddr { 169.254.0.0/16, 224.0.0.0/3 } accept",
            "ip6 daddr { fe80::/10, ff00::/8 } accept"};
  }

  void WriteClassify() {
    Lines rules = LinkLocalRules();
    rules.emplace_back("fib daddr type { local, broadcast, anycast } accept");
    rules.emplace_back("meta nfproto != @lease accept");
    for (const Endpoint& each : config_.control) AddControl(each, rules);
    for (const bool ipv6 : {false, true}) {
      rules.push_back(
          StrCat(Header(ipv6), " dscp ", config_.reserved_dscp, " accept"));
    }
    for (const PlannedFlow& flow : plan_.flows) AddFlow(flow, rules);
    Lines otherwise;
    for (const PlannedClass& each : plan_.classes) {
      const std::string go = StrCat("goto class_", each.slot);
      if (each.dscp.empty()) otherwise = {go};
      for (const uint32_t dscp : each.dscp) {
        rules.push_back(StrCat("ip dscp ", dscp, " ", go));
        rules.push_back(StrCat("ip6 dscp ", dscp, " ", go));
      }
    }
    rules.insert(rules.end(), otherwise.begin(), otherwise.end());
    WriteChain("classify", rules);
  }

  void AddControl(const Endpoint& service, Lines& rules) const {
    const std::string keep =
        StrCat(service.port, " ", SetMark(kControlSlot), " accept");
    std::string to;
    std::string from;
    if (const auto& address = service.address) {
      to = StrCat(Header(address->ipv6), " daddr ", AddressText(*address), " ");
      from =
          StrCat(Header(address->ipv6), " saddr ", AddressText(*address), " ");
      // If the service is on this bridge, others may know it by another
      // address.
      rules.push_back(StrCat("tcp sport ", service.port,
                             " fib saddr type local ", SetMark(kControlSlot),
                             " accept"));
    }
    rules.push_back(StrCat(to, "tcp dport ", keep));
    rules.push_back(StrCat(from, "tcp sport ", keep));
  }

  void AddFlow(const PlannedFlow& flow, Lines& rules) {
    const std::string counter = CounterName(flow.key);
    StrAppend(&objects_, "  counter ", counter, " { }\n");
    for (const PlannedRoute& route : flow.routes) {
      const Fate fate = FateOf(flow.slot, route);
      rules.push_back(
          StrCat(FlowCondition(flow.match, route.prefix), " ",
                 fate == Fate::kMainTable
                     ? "accept"
                     : StrCat("counter name ", counter, " ",
                              Steer(flow.slot, route.prefix.ipv6, fate))));
    }
  }

  std::string FlowCondition(const PacketMatch& match, const Prefix& to) {
    const char* ip = Header(to.ipv6);
    std::string text = to.length > 0
                           ? StrCat(ip, " daddr ", to.ToString())
                           : StrCat("meta nfproto ", to.ipv6 ? "ipv6" : "ipv4");
    // A wide match must not carry off what has already arrived.
    std::vector<Claim> arrived;
    for (const auto& [here, fate] : local_claims_) {
      if (here.length > to.length && to.Contains(here)) {
        arrived.push_back({here, Fate::kOwn});
      }
    }
    if (!arrived.empty()) {
      StrAppend(&text, " ", ip, " daddr != ",
                SetOf(AddressMap(to.ipv6, arrived).RangesOf(Fate::kOwn)));
    }
    if (match.source && match.source->length > 0) {
      StrAppend(&text, " ", ip, " saddr ", match.source->ToString());
    }
    if (match.dscp) StrAppend(&text, " ", ip, " dscp ", *match.dscp);
    if (match.protocol) StrAppend(&text, " meta l4proto ", *match.protocol);
    return StrCat(text, PortMatch("sport", match.source_ports),
                  PortMatch("dport", match.destination_ports));
  }

  std::string MeshInterfaces() const {
    const auto quote = [](std::string* out, const InterfaceConfig& each) {
      StrAppend(out, "\"", each.name, "\"");
    };
    return StrCat("{ ", absl::StrJoin(config_.interfaces, ", ", quote), " }");
  }

  // Traffic is noted where it arrives, since only there does a packet of either
  // family name the neighbour. What routing itself sends does not count.
  void WriteSenders() {
    for (const auto& [set, type] :
         {std::pair(kSendersSet, "iface_index . ether_addr"),
          std::pair(kBareSendersSet, "iface_index")}) {
      StrAppend(&objects_, "  set ", set, " { type ", type,
                "; size 4096; flags dynamic, timeout; timeout ",
                Activity::kMemory / std::chrono::seconds(1), "s; }\n");
    }
    Lines rules = {
        "type filter hook prerouting priority -91;",
        StrCat("iifname != ", MeshInterfaces(), " accept"),
        "meta pkttype != host accept",
        "icmp type { destination-unreachable, time-exceeded } accept",
        "icmpv6 type { destination-unreachable, time-exceeded, "
        "nd-neighbor-solicit, nd-neighbor-advert } accept"};
    for (std::string& rule : LinkLocalRules()) rules.push_back(std::move(rule));
    for (const Endpoint& each : config_.control) {
      for (const char* field : {"sport", "dport"})
        rules.push_back(StrCat("tcp ", field, " ", each.port, " accept"));
    }
    rules.push_back(StrCat("meta iiftype != ether update @", kBareSendersSet,
                           " { iif } accept"));
    rules.push_back(StrCat("update @", kSendersSet, " { iif . ether saddr }"));
    WriteChain("note_senders", rules);
  }

  // A loop needs a steered hop, and those use the mesh's interfaces. So packets
  // that touch none of them keep their DSCP, as do those that end here.
  void WritePostrouting() {
    const std::string mesh = MeshInterfaces();
    // The mark is cleared, or a tunnel's outer packet would inherit it.
    const std::string unmark = SetMark(0);
    Lines rules = {
        "type filter hook postrouting priority -90;",
        absl::StrFormat("meta mark & %#x == %#x %s", config_.mark_mask,
                        MarkOf(config_, kControlSlot), unmark),
        absl::StrFormat("meta mark & %#x != 0 %s accept", config_.mark_mask,
                        unmark)};
    for (std::string& rule : LinkLocalRules()) rules.push_back(std::move(rule));
    for (const bool ipv6 : {false, true}) {
      const AddressMap map = MapWith(ipv6, {});
      AddRuleFor(map.RangesOf(Fate::kAttached), "accept", rules);
      AddRuleFor(map.RangesOf(Fate::kOwn),
                 StrCat("oifname != ", mesh, " accept"), rules);
      rules.push_back(StrCat("oifname ", mesh, " ", Remark(ipv6), " accept"));
      rules.push_back(StrCat("iifname ", mesh, " ", Remark(ipv6), " accept"));
    }
    WriteChain("postrouting", rules);
  }

  const Config& config_;
  const Plan& plan_;
  const IsInstalled& is_installed_;
  std::vector<Claim> main_claims_;
  std::vector<Claim> local_claims_;
  // The name of each set, by its elements.
  std::map<std::string, std::string> sets_;
  std::string objects_;
  std::string chains_;
};

}  // namespace

std::string RulesetScript(const Config& config, const Plan& plan,
                          const std::vector<MainRoute>& main,
                          const IsInstalled& is_installed) {
  return RulesetWriter(config, plan, main, is_installed).Write();
}

std::string RemovalScript() {
  // Adding it first makes the deletion succeed where there was no table.
  return absl::StrFormat("add table inet %1$s\ndelete table inet %1$s\n",
                         kNftTable);
}

Micros LeaseTime(const Config& config) {
  return config.yield_after + 2 * config.restart_hold;
}

std::string RenewalScript(const Config& config) {
  return absl::StrFormat(
      "flush set inet %1$s lease\nadd element inet %1$s lease %2$s\n",
      kNftTable, LeaseElements(config));
}

std::string CounterName(uint64_t flow_key) { return StrCat("flow_", flow_key); }

}  // namespace pontoon::agent
