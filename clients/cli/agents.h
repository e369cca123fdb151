// An agent's status as people and scripts read it.
#pragma once

#include <string>

#include "clients/cli/json.h"
#include "pontoon/v1/agent.pb.h"

namespace pontoon::cli {

// "in step", "catching up", "disconnected" or "2 failures to install".
std::string AgentCondition(const v1::AgentStatus& agent);
Json AgentJson(const v1::AgentStatus& agent);

}  // namespace pontoon::cli
