#include "clients/agent/forwarding/kernel.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace pontoon::agent {

Sources ChooseSources(const std::vector<Prefix>& own_prefixes,
                      const std::vector<Prefix>& addresses) {
  const auto choose = [&](bool ipv6) {
    std::optional<Prefix> source;
    int narrowest = 0;
    for (const Prefix& own : own_prefixes) {
      if (own.ipv6 != ipv6 || own.length <= narrowest) continue;
      const auto found = std::ranges::find_if(
          addresses, [&](const Prefix& each) { return own.Contains(each); });
      if (found == addresses.end()) continue;
      source = *found;
      narrowest = own.length;
    }
    return source;
  };
  return {choose(false), choose(true)};
}

std::string Describe(const RouteKey& key) {
  return absl::StrCat("route ", key.prefix.ToString(), " table ", key.table);
}

std::string Describe(const Via& via) {
  return absl::StrCat("via ", AddressText(via.gateway), " ifindex ", via.device,
                      via.source ? " src " + AddressText(*via.source) : "");
}

std::string Describe(const Rule& rule) {
  return absl::StrFormat("%s rule priority %d%s fwmark %#x/%#x table %d",
                         rule.ipv6 ? "IPv6" : "IPv4", rule.priority,
                         rule.local ? " iif lo" : "", rule.mark, rule.mask,
                         rule.table);
}

}  // namespace pontoon::agent
