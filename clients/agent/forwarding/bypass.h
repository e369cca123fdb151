// Finds others' policy rules that take packets before the agent's can.
#pragma once

#include <string>
#include <vector>

#include "clients/agent/forwarding/kernel.h"
#include "clients/agent/forwarding/plan.h"

namespace pontoon::agent {

// One for each rule whose table has a route for a prefix that the plan steers.
std::vector<std::string> BypassWarnings(const Plan& plan,
                                        const std::vector<EarlierRule>& rules,
                                        const ForeignRoutes& routes);

}  // namespace pontoon::agent
