// The agent's main loop. Each turn gathers what has changed in the kernel,
// among the neighbours and at the service; makes a new plan if need be;
// installs it; and only then tells the service. A standalone agent also
// computes the main table's routes, from its link-state database.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "clients/agent/forwarding/announcements.h"
#include "clients/agent/forwarding/fallback.h"
#include "clients/agent/forwarding/installer.h"
#include "clients/agent/linkstate/decision.h"
#include "clients/agent/linux/linux_kernel.h"
#include "clients/agent/program/hello_thread.h"
#include "clients/agent/program/link_monitor.h"
#include "clients/agent/program/service_session.h"
#include "clients/agent/program/warnings.h"
#include "clients/agent/sensing/meter.h"
#include "clients/agent/sensing/reporter.h"
#include "clients/agent/status/status.h"
#include "core/base/mutex.h"

namespace pontoon::agent {

class Agent {
 public:
  // Changes go to `target`, which is `kernel` unless this is a dry run. All the
  // references must outlive the agent. Only a standalone one may have no
  // client.
  Agent(const Config& config, std::vector<Key> keys, LinuxKernel& kernel,
        Kernel& target, Sockets sockets, std::optional<client::Client> client);

  // Runs until the descriptor `stop` is readable, or the service refuses an
  // agent that is not standalone. The routes stay, for a restart to take over.
  absl::Status Run(int stop);

  // Thread-safe.
  AgentStatus Status() const;

 private:
  // What is left to do in this turn.
  struct Work {
    bool plan = false;
    bool install = false;
    bool report = false;
    bool acknowledge = false;
    bool check_routing = false;
  };

  absl::Status Turn(Instant now);
  void FollowDisrupted();
  void FollowNeighbours(Instant now);
  void FollowLinkState(const HelloThread::News& news, Instant now);
  void Replan(Instant now);
  void Install(bool main_only, Instant now);
  void Publish();
  Instant NextDue(Instant now) const;

  // In agent_host.cc.
  void FollowKernel(Instant now);
  void FollowDevices(bool noticed, Instant now);
  void FollowAddresses();
  void FollowMulticastDevice();
  void FollowForeignRoutes(bool unnoticed, Instant now);
  void FollowCertificate();
  void FollowKeys();
  void CheckRouting();

  // In agent_service.cc.
  absl::Status FollowService(Instant now);
  absl::Status FollowSession(Instant now);
  void LeaveServiceToTwin(Instant now);
  void FollowDrain(Instant now);
  void TakeInstructions(Instant now);
  void Yield(const char* cause);
  bool InheritedRoutesFail(Instant now) const;
  void SetMode(Mode mode);

  const Config& config_;
  LinuxKernel& kernel_;
  const bool dry_run_;
  const std::optional<client::Client> client_;
  std::vector<Key> keys_;
  Notifier notifier_;
  HelloThread hello_thread_;
  LinkMonitor monitor_;
  Installer installer_;
  Announcements announcements_;
  GatewayTimers gateway_timers_;
  Meter meter_;
  Reporter reporter_;
  std::optional<Decision> decision_;
  Freshness freshness_;
  std::string service_trouble_;
  // From when the neighbours have been found.
  std::optional<ServiceSession> session_;

  Work work_;
  AgentStatus state_;
  client::AgentState instructions_;
  // Its neighbours are as of the last plan.
  PlanInputs inputs_;
  // Those that the protocol uses, without their addresses.
  Protocol::Devices devices_;
  Warnings warnings_;
  std::map<HopId, Traffic> traffic_;

  Instant next_sample_ = kLongAgo;
  Instant last_resync_ = kLongAgo;
  Instant next_resync_ = kLongAgo;
  Instant next_full_read_ = kLongAgo;
  Instant next_gateway_timeout_ = kNever;
  Instant next_renewal_ = kLongAgo;
  Instant connect_at_ = kNever;
  Instant yield_at_ = kNever;
  // When the first main routes take the place of an earlier run's.
  Instant main_routes_at_ = kNever;
  // Nothing is acknowledged until the other bridges have heard of a drain.
  Instant drain_spreads_until_ = kNever;

  mutable Mutex published_mutex_;
  AgentStatus published_ ABSL_GUARDED_BY(published_mutex_);
};

}  // namespace pontoon::agent
