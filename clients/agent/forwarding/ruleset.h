// The nftables table, which decides for each packet who routes it.
//
// A packet gets the mark of its flow or class only if that table has the route
// which should win. The kernel cannot match the longest prefix over several
// tables, so there is a hashed set for each prefix length, tried longest first.
// One route is one element, which can change without the others.
//
// All of it needs a lease, which the agent keeps renewing. If the agent dies,
// the kernel so returns to the main table by itself.
#pragma once

#include <cstdint>
#include <functional>
#include <set>
#include <string>

#include "clients/agent/config/config.h"
#include "clients/agent/forwarding/main_table.h"
#include "clients/agent/forwarding/nft_table.h"
#include "clients/agent/forwarding/plan.h"

namespace pontoon::agent {

struct PrefixLength {
  bool ipv6 = false;
  int length = 0;

  static PrefixLength Of(const Prefix& prefix) {
    return {prefix.ipv6, prefix.length};
  }
  auto operator<=>(const PrefixLength&) const = default;
};

// Whether the kernel has this route of this slot, and the rule that leads to
// it.
using IsInstalled = std::function<bool(uint32_t slot, const PlannedRoute&)>;

// It has an OverridingSet for each of `overriding`, which the caller fills with
// MainTable::overriding().
NftTable MakeRuleset(const Config& config, const Plan& plan,
                     const MainTable& main,
                     const std::set<PrefixLength>& overriding,
                     const IsInstalled& is_installed);
std::string OverridingSet(PrefixLength length);

Micros LeaseTime(const Config& config);
std::string RenewalScript(const Config& config);

std::string CounterName(uint64_t flow_key);

}  // namespace pontoon::agent
