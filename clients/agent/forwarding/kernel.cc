#include "clients/agent/forwarding/kernel.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace pontoon::agent {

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
