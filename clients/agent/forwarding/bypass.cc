#include "clients/agent/forwarding/bypass.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace pontoon::agent {

std::vector<std::string> BypassWarnings(const Plan& plan,
                                        const std::vector<EarlierRule>& rules,
                                        const ForeignRoutes& routes) {
  std::vector<std::string> warnings;
  if (plan.classes.empty()) return warnings;
  for (const EarlierRule& rule : rules) {
    const auto is_taken = [&](const PlannedRoute& route) {
      const bool narrower = route.prefix.Contains(rule.destination);
      if (route.primary == nullptr ||
          (!narrower && !rule.destination.Contains(route.prefix)))
        return false;
      const auto* match = routes.LongestMatch(
          {rule.table, narrower ? rule.destination : route.prefix});
      return match != nullptr &&
             match->first.prefix.length > rule.suppressed_length;
    };
    if (std::ranges::none_of(plan.classes.back().routes, is_taken)) continue;
    warnings.push_back(absl::StrCat(
        rule.destination.ipv6 ? "IPv6" : "IPv4", " policy rule ", rule.priority,
        " sends packets to table ", rule.table,
        ", and so bypasses Pontoon's routes; set rule_priority below ",
        rule.priority));
  }
  return warnings;
}

}  // namespace pontoon::agent
