// The nftables table, which decides for each packet who routes it.
//
// A packet gets the mark of its flow or class only if that table has the route
// which should win. Every other packet is left to the main table and, as it
// leaves, is given the reserved DSCP, so that later bridges leave it there too.
//
// Marking also needs a lease, which the agent keeps renewing. If the agent
// dies, the kernel so returns to the main table by itself.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "clients/agent/config/config.h"
#include "clients/agent/forwarding/kernel.h"
#include "clients/agent/forwarding/plan.h"

namespace pontoon::agent {

// In the family inet.
inline constexpr char kNftTable[] = "pontoon";
// Its sets of who sends traffic: by interface and Ethernet address, and by
// interface alone where there is no such address.
inline constexpr char kSendersSet[] = "senders";
inline constexpr char kBareSendersSet[] = "bare_senders";

// Whether the kernel has this route of this slot, and the rule that leads to
// it.
using IsInstalled = std::function<bool(uint32_t slot, const PlannedRoute&)>;

// Replaces the whole table in one transaction, and so zeroes its counters.
std::string RulesetScript(const Config& config, const Plan& plan,
                          const std::vector<MainRoute>& main,
                          const IsInstalled& is_installed);
std::string RemovalScript();

Micros LeaseTime(const Config& config);
std::string RenewalScript(const Config& config);

std::string CounterName(uint64_t flow_key);

}  // namespace pontoon::agent
