// A world whose every bridge has a real agent stream to the service. The caller
// sets the pace.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/cli/tools/simulate/world.h"
#include "core/base/mutex.h"
#include "pontoon/agent_session.h"
#include "pontoon/client.h"

namespace pontoon::simulate {

struct Progress {
  size_t agents = 0;
  // Those whose stream is open and has had its snapshot.
  size_t attached = 0;
  LinkCounts links;
  // Totals over all agents. Updates include snapshots.
  uint64_t updates = 0;
  uint64_t route_changes = 0;
  // Streams that broke, and attempts to open one that failed.
  uint64_t disconnections = 0;
};

struct CheckOptions {
  // With more agents than this, a seeded sample of them is compared. The
  // default shrinks as the mesh grows, and takes every agent of up to 316.
  std::optional<size_t> most_agents;
  uint64_t seed = 1;
  // How long the service may take to catch up.
  std::chrono::milliseconds patience = std::chrono::seconds(60);
};

struct Verdict {
  bool passed() const { return difference_count == 0; }

  size_t agents_compared = 0;
  uint64_t routes_compared = 0;
  uint64_t difference_count = 0;
  // The first few, safe to print.
  std::vector<std::string> differences;
};

class Simulation {
 public:
  // Opens the streams, without waiting for them. Fails if the service is out of
  // reach, or if one of the bridges has an agent that this would displace.
  static absl::StatusOr<std::unique_ptr<Simulation>> Start(
      const client::ClientOptions& options, World world);
  ~Simulation();

  // Lets simulated time pass, and has the agents report what they notice.
  void Step(double seconds);

  Progress progress() const;
  // An error once the service has turned an agent away for good.
  absl::Status health() const;

  // Passes once the service holds the world's links, calls every agent in step,
  // and gives in one-time calls just what the agents hold. Otherwise it returns
  // what was still wrong when patience ran out.
  absl::StatusOr<Verdict> Check(const CheckOptions& options) const;

 private:
  Simulation(client::Client client, World world);

  absl::Status RefuseToDisplace(const Reports& reports) const;
  client::AgentOptions OptionsFor(const std::string& bridge);
  absl::Status CheckLinks(Verdict& verdict) const;
  absl::Status CheckInStep(Verdict& verdict) const;
  absl::Status CheckStates(const CheckOptions& options, Verdict& verdict) const;
  absl::StatusOr<Verdict> CheckOnce(const CheckOptions& options) const;

  const client::Client client_;
  World world_;

  // The agents' callbacks write these.
  std::atomic<uint64_t> updates_ = 0;
  std::atomic<uint64_t> route_changes_ = 0;
  std::atomic<uint64_t> disconnections_ = 0;
  mutable Mutex health_mutex_;
  absl::Status health_ ABSL_GUARDED_BY(health_mutex_);

  std::map<std::string, client::AgentSession> agents_;
};

}  // namespace pontoon::simulate
