#include "clients/cli/agents.h"

#include "clients/cli/output.h"

namespace pontoon::cli {

std::string AgentCondition(const v1::AgentStatus& agent) {
  if (agent.in_step()) return "in step";
  if (!agent.connected()) return "disconnected";
  if (agent.failures().empty()) return "catching up";
  return Count(agent.failures_size(), "failure") + " to install";
}

Json AgentJson(const v1::AgentStatus& agent) {
  const auto gateway_json = [](const v1::Gateway& each) {
    return Json::Object({{"prefix", each.prefix()}, {"bridge", each.bridge()}});
  };
  return Json::Object(
      {{"bridge", agent.bridge()},
       {"connected", agent.connected()},
       {"in_step", agent.in_step()},
       {"sent_revision", agent.sent_revision()},
       {"acknowledged_revision", agent.acknowledged_revision()},
       {"failures", agent.failures_size()},
       {"gateways", Json::ArrayOf(agent.gateways(), gateway_json)}});
}

}  // namespace pontoon::cli
