#include "clients/agent/forwarding/loop_guard.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"

namespace pontoon::agent {
namespace {

std::string InFamily(const std::string& text, bool ipv6) {
  const char* ip = Header(ipv6);
  const char* limit = ipv6 ? "ip6 hoplimit" : "ip ttl";
  const std::string hosts = absl::StrCat(ip, " saddr . ", ip, " daddr");
  const std::string connection = hosts + " . th sport . th dport";
  // Hashed, since nft 1.0 cannot list a set whose key has a hop limit in it.
  const std::string passage = absl::StrCat("jhash ", connection, " . ", limit,
                                           " mod 4294967295 seed 1");
  return absl::StrReplaceAll(text, {{"$hosts", hosts},
                                    {"$connection", connection},
                                    {"$passage", passage},
                                    {"$limit", limit},
                                    {"$family", ipv6 ? "ipv6" : "ipv4"},
                                    {"$ip", ip}});
}

// A loop in passing ends by itself, so its hosts are soon tried again. One
// through an alternate lasts as long as the repair, so it is noticed a round
// sooner and remembered while packets come.
std::vector<std::string> GuardRules(bool repair, bool sticky,
                                    const std::string& mesh) {
  const char* escape = sticky ? " goto looped_sticky" : " goto divert";
  const char* remember = repair ? "update @repair_looping_$ip { $hosts }"
                                : "add @looping_$ip { $hosts }";
  return {absl::StrCat(
              repair ? "$hosts @repair_looping_$ip " : "$hosts @looping_$ip ",
              repair ? remember : "", escape),
          // A packet that loops has come from the mesh.
          absl::StrCat("meta nfproto $family iifname != ", mesh, " accept"),
          // Traceroute sends these on purpose.
          "$limit <= 30 accept", "$passage @passages_$ip accept",
          absl::StrCat(
              repair ? "update @repair_rounds_$ip" : "update @rounds_$ip",
              " { $connection limit rate over 1/second burst ", repair ? 2 : 3,
              " packets } counter name ", kLoopsCounter, " ", remember, escape),
          "add @passages_$ip { $passage }"};
}

}  // namespace

std::string GuardChain(bool repair, bool sticky) {
  return absl::StrCat(repair ? "repair" : "steer", sticky ? "_sticky" : "");
}

void AddLoopGuard(const std::vector<std::string>& first,
                  const std::string& mesh, NftTable& table) {
  table.objects[absl::StrCat("counter ", kLoopsCounter)];
  const auto add_set = [&](const char* name, const char* key, int size,
                           const char* timeout) {
    for (const bool ipv6 : {false, true}) {
      table.objects[absl::StrCat("set ", name, "_", Header(ipv6))] =
          absl::StrCat(InFamily(key, ipv6), "; size ", size,
                       "; flags dynamic, timeout; timeout ", timeout, ";");
    }
  };
  const auto add_chain =
      [&](const std::string& name, std::vector<std::string> rules,
          const std::vector<std::string>& each_family, const char* last) {
        for (const bool ipv6 : {false, true}) {
          for (const std::string& rule : each_family)
            rules.push_back(InFamily(rule, ipv6));
        }
        rules.emplace_back(last);
        table.chains[name].rules = std::move(rules);
      };
  constexpr char kHosts[] = "type $family_addr . $family_addr";
  constexpr char kConnection[] =
      "type $family_addr . $family_addr . inet_service . inet_service";
  add_set("passages", "typeof numgen random mod 4294967295", 16384, "2s");
  add_set("rounds", kConnection, 16384, "2s");
  add_set("repair_rounds", kConnection, 4096, "2s");
  add_set("looping", kHosts, 4096, "250ms");
  add_set("repair_looping", kHosts, 4096, "2s");
  for (const bool repair : {false, true}) {
    for (const bool sticky : {false, true})
      add_chain(GuardChain(repair, sticky), first,
                GuardRules(repair, sticky, mesh), "accept");
  }
  // The main table may lead to another gateway, so it is as for one that is out
  // of reach: packets are dropped for five seconds first.
  add_set("waiting", kHosts, 4096, "5s");
  add_set("waited", kHosts, 4096, "4s");
  add_chain("looped_sticky", {},
            {"$hosts != @waited_$ip add @waiting_$ip { $hosts }",
             "update @waited_$ip { $hosts }", "$hosts @waiting_$ip drop"},
            "goto divert");
}

}  // namespace pontoon::agent
