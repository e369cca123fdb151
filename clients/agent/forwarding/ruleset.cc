#include "clients/agent/forwarding/ruleset.h"

#include <algorithm>
#include <map>
#include <optional>
#include <ranges>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "clients/agent/forwarding/dscp_rules.h"
#include "clients/agent/forwarding/kernel.h"
#include "clients/agent/forwarding/loop_guard.h"
#include "clients/agent/forwarding/slots.h"
#include "clients/agent/forwarding/traffic_tracking.h"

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

// The destination address, cut to this length.
std::string Destination(PrefixLength length) {
  const Prefix mask =
      LastWithin({.ipv6 = length.ipv6}).Truncated(length.length);
  return StrCat(Header(length.ipv6), " daddr & ", AddressText(mask));
}

// Of the users' text, only interface names reach the script, and the
// configuration has checked those.
class RulesetWriter {
 public:
  RulesetWriter(const Config& config, const Plan& plan, const MainTable& main,
                const IsInstalled& is_installed)
      : config_(config),
        plan_(plan),
        is_installed_(is_installed),
        main_(main),
        attached_(main.attached().begin(), main.attached().end()),
        local_(main.attached()),
        mesh_(MeshInterfaces(config)),
        marked_(IsMarked(plan.marks)) {
    local_.insert(plan.own_prefixes.begin(), plan.own_prefixes.end());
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
    AddDscpRules(config_, plan_, table_);
    table_.chains["postrouting"] = {
        "type filter hook postrouting priority -90;",
        {StrCat("iifname ", mesh_, " oifname != ", mesh_, " jump arrive"),
         absl::StrFormat("meta mark & %#x == %#x jump diverted",
                         config_.mark_mask, MarkOf(config_, kDivertedSlot)),
         // Or a tunnel's outer packet would inherit the mark.
         SetMark(0)}};
    if (config_.multicast.enabled()) {
      // What the agent delivers to a LAN must keep its mark. See
      // MulticastHosts.
      Lines& rules = table_.chains["postrouting"].rules;
      rules.insert(rules.begin(), {"ip daddr 224.0.0.0/4 accept",
                                   "ip6 daddr ff00::/8 accept"});
    }
    TrackSenders(config_, table_);
    TrackDisrupted({"divert", "wait_for_gateway", GuardChain(true, false),
                    GuardChain(true, true)},
                   table_);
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

  // Should the main table send such a packet back into the mesh, it needs a
  // mark. A gateway with an uplink sends there only what Pontoon has no route
  // for.
  std::string OwnVerdict(PrefixLength length) const {
    if (length.length == 0 &&
        !main_.learnt_defaults().contains({.ipv6 = length.ipv6}))
      return " goto leave";
    return StrCat(" ", SetMark(kDivertedSlot), " accept");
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
        look_in(SetName("own", length), OwnVerdict(length));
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
      if (const std::string here = table_.IsToAnyOf(attached_, ipv6);
          !here.empty())
        rules.push_back(here + " goto leave");
    }
    for (const PrefixLength length : lengths_) {
      const std::string set = SetName("carried", length);
      if (length.length > 0 && table_.elements.contains(set))
        rules.push_back(StrCat(Destination(length), " @", set, " goto divert"));
    }
    rules.emplace_back("goto leave");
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
      StrAppend(&text, " ", ip, " daddr != ", table_.RangesOf(arrived));
    if (match.source && match.source->length > 0) {
      StrAppend(&text, " ", ip, " saddr ", match.source->ToString());
    }
    if (match.dscp) StrAppend(&text, " ", ip, " dscp ", *match.dscp);
    if (match.protocol) StrAppend(&text, " meta l4proto ", *match.protocol);
    return StrCat(text, PortMatch("sport", match.source_ports),
                  PortMatch("dport", match.destination_ports));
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
  }

  const Config& config_;
  const Plan& plan_;
  const IsInstalled& is_installed_;
  const MainTable& main_;
  const std::vector<Prefix> attached_;
  // Those that end at this bridge.
  std::set<Prefix> local_;
  // The configured interfaces, and the test for a DSCP mark, as nft reads them.
  const std::string mesh_;
  const std::string marked_;
  std::set<PrefixLength> lengths_;
  NftTable table_;
};

}  // namespace

NftTable MakeRuleset(const Config& config, const Plan& plan,
                     const MainTable& main,
                     const std::set<PrefixLength>& overriding,
                     const IsInstalled& is_installed) {
  return RulesetWriter(config, plan, main, is_installed).Write(overriding);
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
