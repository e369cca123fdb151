#include "clients/agent/forwarding/ruleset.h"

#include <algorithm>
#include <map>
#include <optional>
#include <ranges>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "clients/agent/forwarding/kernel.h"
#include "clients/agent/forwarding/loop_guard.h"
#include "clients/agent/forwarding/slots.h"
#include "clients/agent/sensing/activity.h"

namespace pontoon::agent {
namespace {

using absl::StrAppend;
using absl::StrCat;
using Lines = std::vector<std::string>;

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

std::string SetName(const std::string& stem, PrefixLength length) {
  return StrCat(stem, "_", Header(length.ipv6), "_", length.length);
}

const char* AddressType(bool ipv6) {
  return ipv6 ? "type ipv6_addr" : "type ipv4_addr";
}

// The destination address, cut to this length.
std::string Destination(PrefixLength length) {
  const Prefix mask =
      LastWithin({.ipv6 = length.ipv6}).Truncated(length.length);
  return StrCat(Header(length.ipv6), " daddr & ", AddressText(mask));
}

// Adds "ip RULE" and "ip6 RULE". Any "$" stands for the header too.
void AddForBoth(const std::string& rule, Lines& rules,
                const std::string& before = "") {
  for (const bool ipv6 : {false, true})
    rules.push_back(StrCat(before, Header(ipv6), " ",
                           absl::StrReplaceAll(rule, {{"$", Header(ipv6)}})));
}

// What never crosses the mesh.
Lines LinkLocalRules() {
  return {"ip daddr { 169.254.0.0/16, 224.0.0.0/3 } accept",
          "ip6 daddr { fe80::/10, ff00::/8 } accept"};
}

// Of the users' text, only interface names reach the script, and the
// configuration has checked those.
class RulesetWriter {
 public:
  RulesetWriter(const Config& config, const Plan& plan,
                const std::set<Prefix>& attached,
                const IsInstalled& is_installed)
      : config_(config),
        plan_(plan),
        is_installed_(is_installed),
        attached_(attached.begin(), attached.end()),
        local_(attached) {
    local_.insert(plan.own_prefixes.begin(), plan.own_prefixes.end());
    const auto quote = [](std::string* out, const InterfaceConfig& each) {
      StrAppend(out, "\"", each.name, "\"");
    };
    mesh_ = StrCat("{ ", absl::StrJoin(config.interfaces, ", ", quote), " }");
    marked_ = StrCat("dscp { ", absl::StrJoin(plan.marks.all, ", "), " }");
  }

  NftTable Write(const std::set<PrefixLength>& overriding) && {
    table_.objects["set lease"] =
        "type nf_proto; flags timeout; elements = " + LeaseElements(config_);
    for (const PrefixLength length : overriding)
      Declare(OverridingSet(length), length);
    lengths_ = overriding;
    WriteClasses();
    WriteOverridden();
    // Just after destination NAT, so that the real destination decides.
    table_.chains["prerouting"] = {"type filter hook prerouting priority -90;",
                                   {"goto classify"}};
    table_.chains["output"] = {"type route hook output priority -90;",
                               {"goto classify"}};
    WriteClassify();
    WriteActions();
    WriteMarking();
    WriteExits();
    WriteSenders();
    return std::move(table_);
  }

 private:
  std::string SetMark(uint32_t slot) const {
    return absl::StrFormat("meta mark set meta mark & %#x | %#x",
                           ~config_.mark_mask, MarkOf(config_, slot));
  }

  std::string ChainFor(uint32_t slot, const PlannedRoute& route) const {
    if (route.chosen != nullptr && !is_installed_(slot, route)) return "divert";
    switch (route.action) {
      case Action::kLeave:
        return "leave";
      case Action::kDivert:
        return "divert";
      case Action::kDrop:
        return "wait_for_gateway";
      case Action::kHandOver:
        return "hand_over";
      case Action::kDeliver:
        return "deliver";
      case Action::kSteer:
        break;
    }
    return GuardChain(route.chosen != route.primary, route.sticky);
  }

  void Declare(const std::string& set, PrefixLength length, bool map = false) {
    table_.objects.try_emplace(
        StrCat(map ? "map " : "set ", set),
        StrCat(AddressType(length.ipv6), map ? " : verdict;" : ";"));
  }

  void Insert(const std::string& stem, const Prefix& prefix,
              const std::string& verdict = "") {
    const PrefixLength length = PrefixLength::Of(prefix);
    const std::string set = SetName(stem, length);
    Declare(set, length, !verdict.empty());
    lengths_.insert(length);
    table_.elements[set][prefix] = verdict;
  }

  // Most routes are simply steered, so the classes share one set of all the
  // prefixes, and each has a map of its exceptions.
  void WriteClasses() {
    const std::string usual = GuardChain(false, false);
    for (const Prefix& prefix : plan_.own_prefixes) Insert("own", prefix);
    for (const PlannedClass& each : plan_.classes) {
      for (const PlannedRoute& route : each.routes) {
        if (&each == &plan_.classes.front()) Insert("carried", route.prefix);
        if (const std::string chain = ChainFor(each.slot, route);
            chain != usual)
          Insert(StrCat("class_", each.slot), route.prefix, "goto " + chain);
      }
    }
    for (const PlannedClass& each : plan_.classes) {
      const std::string name = StrCat("class_", each.slot);
      Lines rules = {SetMark(each.slot)};
      for (const PrefixLength length : std::views::reverse(lengths_)) {
        const auto look_in = [&](const std::string& set,
                                 const std::string& verdict) {
          if (!table_.objects.contains(
                  StrCat(verdict.empty() ? "map " : "set ", set)))
            return;
          rules.push_back(StrCat(Destination(length),
                                 verdict.empty() ? " vmap @" : " @", set,
                                 verdict));
        };
        look_in(SetName("own", length), " goto leave");
        look_in(OverridingSet(length), " goto overridden");
        look_in(SetName(name, length), "");
        look_in(SetName("carried", length), " goto " + usual);
      }
      rules.emplace_back("goto leave");
      table_.chains[name].rules = std::move(rules);
    }
  }

  // The next bridge may lack the longer prefix, and steer the packet back. A
  // default route does not count, or nothing that only the daemon knows would
  // keep its DSCP.
  void WriteOverridden() {
    Lines& rules = table_.chains["overridden"].rules;
    for (const bool ipv6 : {false, true}) {
      if (const std::string here = IsToAnyOf(attached_, ipv6); !here.empty())
        rules.push_back(here + " goto leave");
    }
    for (const PrefixLength length : lengths_) {
      const std::string set = SetName("carried", length);
      if (length.length > 0 && table_.elements.contains(set))
        rules.push_back(StrCat(Destination(length), " @", set, " goto divert"));
    }
    rules.emplace_back("goto leave");
  }

  // Empty if none of these sorted prefixes is of the family.
  std::string IsToAnyOf(const std::vector<Prefix>& prefixes, bool ipv6) {
    std::vector<Prefix> family;
    std::ranges::copy_if(prefixes, std::back_inserter(family),
                         [&](const Prefix& each) { return each.ipv6 == ipv6; });
    return family.empty() ? ""
                          : StrCat(Header(ipv6), " daddr ", RangesOf(family));
  }

  void WriteClassify() {
    Lines& rules = table_.chains["classify"].rules;
    if (plan_.classes.empty()) return;
    rules = LinkLocalRules();
    rules.emplace_back("fib daddr type { local, broadcast, anycast } accept");
    rules.emplace_back("meta nfproto != @lease accept");
    for (const Endpoint& each : config_.control) AddControl(each, rules);
    const bool has_default =
        std::ranges::count(plan_.classes, kDefaultClassSlot,
                           &PlannedClass::slot) > 0;
    const std::string otherwise =
        has_default ? StrCat("goto class_", kDefaultClassSlot) : "accept";
    // Only to see what must become of the mark.
    AddForBoth(StrCat(marked_, " ", otherwise), rules);
    for (const PlannedFlow& flow : plan_.flows) AddFlow(flow, rules);
    for (const PlannedClass& each : plan_.classes) {
      for (const uint32_t dscp : each.dscp)
        AddForBoth(StrCat("dscp ", dscp, " goto class_", each.slot), rules);
    }
    rules.push_back(otherwise);
  }

  void AddControl(const Endpoint& service, Lines& rules) const {
    const std::string keep = StrCat(service.port, " goto divert");
    std::string to;
    std::string from;
    if (const auto& address = service.address) {
      to = StrCat(Header(address->ipv6), " daddr ", AddressText(*address), " ");
      from =
          StrCat(Header(address->ipv6), " saddr ", AddressText(*address), " ");
      // If the service is on this bridge, others may know it by another
      // address.
      rules.push_back(StrCat("tcp sport ", service.port,
                             " fib saddr type local goto divert"));
    }
    rules.push_back(StrCat(to, "tcp dport ", keep));
    rules.push_back(StrCat(from, "tcp sport ", keep));
  }

  void AddFlow(const PlannedFlow& flow, Lines& rules) {
    const std::string counter = CounterName(flow.key);
    table_.objects["counter " + counter];
    for (const PlannedRoute& route : flow.routes) {
      const std::string chain = ChainFor(flow.slot, route);
      rules.push_back(StrCat(
          FlowCondition(flow.match, route.prefix),
          chain == "divert"
              ? ""
              : StrCat(" counter name ", counter, " ", SetMark(flow.slot)),
          " goto ", chain));
    }
  }

  std::string FlowCondition(const PacketMatch& match, const Prefix& to) {
    const char* ip = Header(to.ipv6);
    std::string text = to.length > 0
                           ? StrCat(ip, " daddr ", to.ToString())
                           : StrCat("meta nfproto ", to.ipv6 ? "ipv6" : "ipv4");
    // A wide match must not carry off what has already arrived.
    const std::vector<Prefix> arrived(local_.upper_bound(to),
                                      local_.upper_bound(LastWithin(to)));
    if (!arrived.empty())
      StrAppend(&text, " ", ip, " daddr != ", RangesOf(arrived));
    if (match.source && match.source->length > 0) {
      StrAppend(&text, " ", ip, " saddr ", match.source->ToString());
    }
    if (match.dscp) StrAppend(&text, " ", ip, " dscp ", *match.dscp);
    if (match.protocol) StrAppend(&text, " meta l4proto ", *match.protocol);
    return StrCat(text, PortMatch("sport", match.source_ports),
                  PortMatch("dport", match.destination_ports));
  }

  // A set of these prefixes, which are sorted and of one family. It is named
  // after them, since a declaration never changes.
  std::string RangesOf(const std::vector<Prefix>& prefixes) {
    Lines widest;
    const Prefix* last = nullptr;
    for (const Prefix& each : prefixes) {
      if (last != nullptr && last->Contains(each)) continue;
      widest.push_back(each.ToString());
      last = &each;
    }
    const std::string elements = absl::StrJoin(widest, ", ");
    const std::string name = StrCat("ranges_", Tag("", elements));
    table_.objects.try_emplace(
        "set " + name,
        StrCat(AddressType(prefixes.front().ipv6),
               "; flags interval; elements = { ", elements, " }"));
    return "@" + name;
  }

  // One chain for each Action. A packet that has a mark stays on main tables.
  void WriteActions() {
    Lines unless_marked;
    AddForBoth(marked_ + " goto divert", unless_marked);
    const auto then = [&](const std::string& name, const Lines& rules) {
      Lines& all = table_.chains[name].rules = unless_marked;
      all.insert(all.end(), rules.begin(), rules.end());
    };
    table_.chains["leave"].rules = {SetMark(0) + " accept"};
    table_.chains["divert"].rules = {SetMark(kDivertedSlot) + " accept"};
    table_.chains["deliver"].rules = {
        StrCat("iifname ", mesh_, " jump restore_dscp"), "accept"};
    then("wait_for_gateway", {"drop"});
    then("hand_over", {"jump mark_dscp", "accept"});
    AddLoopGuard(unless_marked, mesh_, table_);
    for (const bool ipv6 : {false, true}) {
      const char* set = kStrickenSets.at(ipv6 ? 1 : 0);
      table_.objects[StrCat("set ", set)] =
          StrCat(AddressType(ipv6),
                 "; size 1024; flags dynamic, timeout; timeout 2s;");
      for (const std::string& chain :
           Lines{"divert", "wait_for_gateway", GuardChain(true, false),
                 GuardChain(true, true)}) {
        Lines& rules = table_.chains[chain].rules;
        rules.insert(rules.begin(),
                     StrCat("update @", set, " { ", Header(ipv6), " daddr }"));
      }
    }
  }

  void WriteMarking() {
    Lines& restore = table_.chains["restore_dscp"].rules;
    for (const auto& [mark, dscp] : plan_.marks.restored)
      AddForBoth(StrCat("dscp ", mark, " $ dscp set ", dscp, " return"),
                 restore);
    Lines& mark = table_.chains["mark_dscp"].rules;
    if (plan_.has_older_neighbour) {
      AddForBoth(StrCat("dscp set ", config_.reserved_dscp), mark);
      return;
    }
    // From anywhere else it is the sender's own value, and must not be
    // restored.
    AddForBoth(marked_ + " return", mark, StrCat("iifname ", mesh_, " "));
    std::map<uint32_t, std::vector<uint32_t>> by_mark;
    for (uint32_t dscp = 0; dscp < 64; ++dscp)
      by_mark[plan_.marks.mark_of[dscp]].push_back(dscp);
    for (const auto& [value, values] : by_mark) {
      AddForBoth(StrCat("dscp { ", absl::StrJoin(values, ", "),
                        " } $ dscp set ", value, " return"),
                 mark);
    }
  }

  // A loop needs a steered hop, and those use the mesh's interfaces. So packets
  // that touch none of them keep their DSCP, as do those that end here.
  void WriteExits() {
    Lines& arrive = table_.chains["arrive"].rules;
    arrive = {"meta nfproto != @lease return"};
    Lines& diverted = table_.chains["diverted"].rules;
    for (const bool ipv6 : {false, true}) {
      const std::string here = IsToAnyOf(plan_.own_prefixes, ipv6);
      if (here.empty()) continue;
      arrive.push_back(here + " goto restore_dscp");
      diverted.push_back(StrCat(here, " oifname != ", mesh_, " return"));
    }
    for (const char* way : {"oifname ", "iifname "})
      diverted.push_back(StrCat(way, mesh_, " goto mark_dscp"));
    table_.chains["input"] = {"type filter hook input priority -90;",
                              {StrCat("iifname ", mesh_, " jump arrive")}};
    table_.chains["postrouting"] = {
        "type filter hook postrouting priority -90;",
        {StrCat("iifname ", mesh_, " oifname != ", mesh_, " jump arrive"),
         absl::StrFormat("meta mark & %#x == %#x jump diverted",
                         config_.mark_mask, MarkOf(config_, kDivertedSlot)),
         // Or a tunnel's outer packet would inherit the mark.
         SetMark(0)}};
  }

  // Traffic is noted where it arrives, since only there does a packet of either
  // family name the neighbour. What routing itself sends does not count.
  void WriteSenders() {
    for (const auto& [set, type] :
         {std::pair(kSendersSet, "iface_index . ether_addr"),
          std::pair(kBareSendersSet, "iface_index")}) {
      table_.objects[StrCat("set ", set)] =
          StrCat("type ", type, "; size 4096; flags dynamic, timeout; timeout ",
                 Activity::kMemory / std::chrono::seconds(1), "s;");
    }
    Lines rules = {
        StrCat("iifname != ", mesh_, " accept"), "meta pkttype != host accept",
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
    table_.chains["note_senders"] = {
        "type filter hook prerouting priority -91;", std::move(rules)};
  }

  const Config& config_;
  const Plan& plan_;
  const IsInstalled& is_installed_;
  const std::vector<Prefix> attached_;
  // Those that end at this bridge.
  std::set<Prefix> local_;
  // The configured interfaces, and the test for a DSCP mark, as nft reads them.
  std::string mesh_;
  std::string marked_;
  std::set<PrefixLength> lengths_;
  NftTable table_;
};

}  // namespace

NftTable MakeRuleset(const Config& config, const Plan& plan,
                     const std::set<Prefix>& attached,
                     const std::set<PrefixLength>& overriding,
                     const IsInstalled& is_installed) {
  return RulesetWriter(config, plan, attached, is_installed).Write(overriding);
}

std::string OverridingSet(PrefixLength length) {
  return SetName("main", length);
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
