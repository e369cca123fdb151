#include "clients/agent/forwarding/traffic_tracking.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "clients/agent/sensing/activity.h"

namespace pontoon::agent {

// Traffic is noted where it arrives, since only there does a packet of either
// family name the neighbour. What routing itself sends does not count.
void TrackSenders(const Config& config, NftTable& table) {
  for (const auto& [set, type] :
       {std::pair(kSendersSet, "iface_index . ether_addr"),
        std::pair(kBareSendersSet, "iface_index")}) {
    table.objects[absl::StrCat("set ", set)] = absl::StrCat(
        "type ", type, "; size 4096; flags dynamic, timeout; timeout ",
        Activity::kMemory / std::chrono::seconds(1), "s;");
  }
  std::vector<std::string> rules = {
      absl::StrCat("iifname != ", MeshInterfaces(config), " accept"),
      "meta pkttype != host accept",
      "icmp type { destination-unreachable, time-exceeded } accept",
      "icmpv6 type { destination-unreachable, time-exceeded, "
      "nd-neighbor-solicit, nd-neighbor-advert } accept"};
  for (std::string& rule : LinkLocalRules()) rules.push_back(std::move(rule));
  for (const Endpoint& each : config.control) {
    for (const char* field : {"sport", "dport"})
      rules.push_back(absl::StrCat("tcp ", field, " ", each.port, " accept"));
  }
  rules.push_back(absl::StrCat("meta iiftype != ether update @",
                               kBareSendersSet, " { iif } accept"));
  rules.push_back(
      absl::StrCat("update @", kSendersSet, " { iif . ether saddr }"));
  table.chains["note_senders"] = {"type filter hook prerouting priority -91;",
                                  std::move(rules)};
}

void TrackDisrupted(const std::vector<std::string>& chains, NftTable& table) {
  for (const bool ipv6 : {false, true}) {
    const char* set = kDisruptedSets.at(ipv6 ? 1 : 0);
    table.objects[absl::StrCat("set ", set)] = absl::StrCat(
        AddressType(ipv6), "; size 1024; flags dynamic, timeout; timeout 2s;");
    for (const std::string& chain : chains) {
      std::vector<std::string>& rules = table.chains.at(chain).rules;
      rules.insert(rules.begin(), absl::StrCat("update @", set, " { ",
                                               Header(ipv6), " daddr }"));
    }
  }
}

}  // namespace pontoon::agent
