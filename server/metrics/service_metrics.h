// The counters and histograms that the service updates as it works. No label
// takes its values from users, so their number is fixed.
#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "server/engine/context.h"
#include "server/metrics/event_log.h"

namespace prometheus {
class Counter;
class Gauge;
class Histogram;
class Registry;
}  // namespace prometheus

namespace pontoon::server {

// Of one RPC method. Thread-safe.
class MethodMetrics {
 public:
  // A stream that stays open has no latency worth recording.
  MethodMetrics(prometheus::Registry& registry, std::string method, bool timed);

  void OnStart();
  void OnEnd(absl::StatusCode code, Duration elapsed);

 private:
  static constexpr size_t kStatusCodes = 17;

  prometheus::Counter& Ended(absl::StatusCode code);

  prometheus::Registry& registry_;
  const std::string method_;
  prometheus::Gauge& open_;
  prometheus::Histogram* latency_ = nullptr;
  // Each is added when its code first occurs.
  std::array<std::atomic<prometheus::Counter*>, kStatusCodes> ended_ = {};
};

class ServiceMetrics final : public Observer {
 public:
  ServiceMetrics();

  const std::shared_ptr<prometheus::Registry>& registry() { return registry_; }

  void OnPush(Audience audience, Duration elapsed) override;
  void OnConverged(Duration elapsed) override;
  void OnFlapping(const std::string& mesh, const LinkId& link) override;
  void OnWatchedRouteSearch() override;
  void OnRouteFound(const std::string& mesh, const RouteQuery& query,
                    const Route& route) override;
  void OnCommit(Duration elapsed, bool stored) override;
  void OnSlowMode(const std::string& mesh, const TableStatus& tables) override;
  void OnAgentExpired() override;
  void OnFlows(const FlowTally& tally) override;

 private:
  static constexpr size_t kObjectives =
      static_cast<size_t>(Objective::kLeastAirtime) + 1;
  static constexpr size_t kOutcomes =
      static_cast<size_t>(Outcome::kUndecided) + 1;

  const std::shared_ptr<prometheus::Registry> registry_;
  prometheus::Histogram& agent_push_;
  prometheus::Histogram& watcher_push_;
  prometheus::Histogram& convergence_;
  prometheus::Histogram& commits_;
  prometheus::Counter& failed_commits_;
  prometheus::Counter& watched_route_searches_;
  prometheus::Counter& agents_expired_;
  prometheus::Counter& flow_collisions_;
  prometheus::Counter& flow_refusals_;
  // By MoveReason. Creation is no move, and has none.
  std::array<prometheus::Counter*, kMoveReasons> flow_moves_ = {};
  std::array<std::array<prometheus::Counter*, kOutcomes>, kObjectives>
      route_searches_ = {};
  EventLog log_;
};

}  // namespace pontoon::server
