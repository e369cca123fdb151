// An agent for each bridge of a radio mesh whose links fail and recover. Each
// has a connection of its own, and is restarted now and then.
#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "clients/cli/tools/simulate/world.h"
#include "pontoon/agent_session.h"
#include "pontoon/client.h"

namespace pontoon::soak {

class Agents {
 public:
  Agents(client::ClientOptions options, const Records& mesh);

  // Reports the links that fail or recover, and starts the agents that are due.
  void Step(double seconds);
  // Stops an agent, with its connection, and starts a new one that much later.
  void Restart(const std::string& bridge, double after_s);
  void StartAll();

  // What is wrong with the service's links, or with what an agent holds, by
  // answers that the service computes afresh.
  absl::StatusOr<std::vector<std::string>> Differences(
      const client::Client& client) const;
  std::string Summary() const;

 private:
  void StartDue(double until_s);
  absl::StatusOr<bool> ServiceHasTheLinks(const client::Client& client) const;

  const client::ClientOptions options_;
  simulate::World world_;
  double now_s_ = 0;
  size_t restarts_ = 0;
  std::map<std::string, std::unique_ptr<client::AgentSession>> running_;
  // The others, each with when it starts.
  std::map<std::string, double> stopped_;
};

}  // namespace pontoon::soak
