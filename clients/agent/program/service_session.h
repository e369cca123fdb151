// The session with the service, brought from gRPC's threads to the agent's.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "clients/agent/config/config.h"
#include "clients/agent/forwarding/plan.h"
#include "clients/agent/linux/descriptor.h"
#include "core/base/mutex.h"
#include "pontoon/agent_session.h"

namespace pontoon::agent {

class ServiceSession {
 public:
  struct Events {
    bool instructions = false;
    // To Probe.
    bool answered = false;
    // Whether the latest stream has delivered its snapshot and is still open.
    bool connected = false;
    // Why the session has stopped for good.
    absl::Status fatal;
    // Why the latest stream ended, until there is a new one.
    std::string trouble;
  };

  // `on_event` must outlive this. Nothing is sent before the first Report.
  ServiceSession(const Config& config, const client::Client& client,
                 bool holds_routes, const Notifier& on_event);

  void Report(const v1::Report& report);
  void Acknowledge(uint64_t revision, std::vector<Failure> failures);

  // See AgentSession for both.
  void Probe();
  void SetGateways(const std::map<Prefix, std::string>& gateways);

  Events TakeEvents();
  client::AgentState instructions() const { return session_.state(); }

 private:
  void OnUpdate();
  void OnDisconnection(const client::Disconnection& disconnection);

  const Notifier& on_event_;
  Mutex mutex_;
  Events events_ ABSL_GUARDED_BY(mutex_);
  // Since the last connection.
  std::set<std::string> logged_troubles_ ABSL_GUARDED_BY(mutex_);
  client::AgentSession session_;
};

}  // namespace pontoon::agent
