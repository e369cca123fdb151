#include "server/metrics/service_metrics.h"

#include <utility>

#include "prometheus/counter.h"
#include "prometheus/gauge.h"
#include "prometheus/histogram.h"
#include "prometheus/registry.h"

namespace pontoon::server {
namespace {

using prometheus::Labels;
using prometheus::Registry;

prometheus::Counter& AddCounter(Registry& registry, const char* name,
                                const char* help, const Labels& labels = {}) {
  return prometheus::BuildCounter()
      .Name(name)
      .Help(help)
      .Register(registry)
      .Add(labels);
}

prometheus::Histogram& AddLatency(
    Registry& registry, const char* name, const char* help,
    const Labels& labels = {},
    const prometheus::Histogram::BucketBoundaries& seconds = {
        0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10}) {
  return prometheus::BuildHistogram()
      .Name(name)
      .Help(help)
      .Register(registry)
      .Add(labels, seconds);
}

prometheus::Histogram& AddPushLatency(Registry& registry, const char* to) {
  return AddLatency(
      registry, "pontoon_update_to_push_seconds",
      "Time from an update's arrival until its result is handed to a stream.",
      {{"to", to}});
}

double Seconds(Duration duration) {
  return std::chrono::duration<double>(duration).count();
}

}  // namespace

MethodMetrics::MethodMetrics(Registry& registry, std::string method, bool timed)
    : registry_(registry),
      method_(std::move(method)),
      open_(prometheus::BuildGauge()
                .Name("pontoon_rpc_open")
                .Help("Calls and streams in progress.")
                .Register(registry)
                .Add({{"method", method_}})) {
  Ended(absl::StatusCode::kOk);  // So that a rate sees the first call.
  if (timed) {
    latency_ = &AddLatency(registry, "pontoon_rpc_duration_seconds",
                           "Time taken by calls that end by themselves.",
                           {{"method", method_}});
  }
}

prometheus::Counter& MethodMetrics::Ended(absl::StatusCode code) {
  std::atomic<prometheus::Counter*>& counter =
      ended_[static_cast<size_t>(code)];
  if (counter == nullptr) {  // Threads that race here get the same counter.
    counter = &AddCounter(
        registry_, "pontoon_rpc_total", "Calls and streams that have ended.",
        {{"method", method_}, {"code", absl::StatusCodeToString(code)}});
  }
  return *counter;
}

void MethodMetrics::OnStart() { open_.Increment(); }

void MethodMetrics::OnEnd(absl::StatusCode code, Duration elapsed) {
  open_.Decrement();
  Ended(code).Increment();
  if (latency_ != nullptr) latency_->Observe(Seconds(elapsed));
}

ServiceMetrics::ServiceMetrics()
    : registry_(std::make_shared<Registry>()),
      agent_push_(AddPushLatency(*registry_, "agent")),
      watcher_push_(AddPushLatency(*registry_, "route_watcher")),
      convergence_(AddLatency(*registry_, "pontoon_convergence_seconds",
                              "Time from an update's arrival until all the "
                              "agents that it concerns have acknowledged it.",
                              {},
                              {0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1,
                               0.25, 0.5, 1, 2.5, 5, 10, 30})),
      commits_(AddLatency(*registry_, "pontoon_storage_commit_seconds",
                          "Time taken by attempts to store a change.")),
      failed_commits_(AddCounter(*registry_,
                                 "pontoon_storage_commit_failures_total",
                                 "Attempts to store a change that failed.")),
      watched_route_searches_(
          AddCounter(*registry_, "pontoon_watched_route_searches_total",
                     "Searches made for WatchRoute streams.")),
      agents_expired_(
          AddCounter(*registry_, "pontoon_agents_expired_total",
                     "Agents whose reports expired after the hold time.")),
      flow_collisions_(AddCounter(
          *registry_, "pontoon_flow_collisions_total",
          "Times that a flow found a link of its route short of bandwidth.")),
      flow_refusals_(AddCounter(*registry_, "pontoon_flow_refusals_total",
                                "Reservations refused for lack of room.")) {
  constexpr std::array<const char*, kMoveReasons> kReasons = {
      nullptr,    "link_down",     "collision",   "bound_broken",
      "operator", "room_appeared", "agent_silent"};
  for (size_t i = 1; i < kMoveReasons; ++i) {
    flow_moves_[i] =
        &AddCounter(*registry_, "pontoon_flow_moves_total",
                    "Changes of a flow's route.", {{"reason", kReasons[i]}});
  }
  constexpr std::array<const char*, kObjectives> kObjectiveLabels = {
      "fewest_hops", "widest",        "min_delay",
      "cheapest",    "most_reliable", "least_airtime"};
  constexpr std::array<const char*, kOutcomes> kOutcomeLabels = {
      "optimal",    "feasible",    "best_effort",
      "infeasible", "unreachable", "undecided"};
  for (size_t i = 0; i < kObjectives; ++i) {
    for (size_t j = 0; j < kOutcomes; ++j) {
      route_searches_[i][j] = &AddCounter(
          *registry_, "pontoon_route_searches_total",
          "Searches made for ComputeRoute and WatchRoute.",
          {{"objective", kObjectiveLabels[i]}, {"outcome", kOutcomeLabels[j]}});
    }
  }
}

void ServiceMetrics::OnPush(Audience audience, Duration elapsed) {
  (audience == Audience::kAgent ? agent_push_ : watcher_push_)
      .Observe(Seconds(elapsed));
}

void ServiceMetrics::OnWatchedRouteSearch() {
  watched_route_searches_.Increment();
}

void ServiceMetrics::OnConverged(Duration elapsed) {
  convergence_.Observe(Seconds(elapsed));
}

void ServiceMetrics::OnFlapping(const std::string& mesh, const LinkId& link) {
  log_.OnFlapping(mesh, link);
}

void ServiceMetrics::OnSlowMode(const std::string& mesh,
                                const TableStatus& tables) {
  EventLog::OnSlowMode(mesh, tables);
}

void ServiceMetrics::OnRouteFound(const std::string& mesh,
                                  const RouteQuery& query, const Route& route) {
  const auto objective = static_cast<size_t>(query.preference.objective);
  route_searches_[objective][static_cast<size_t>(route.outcome)]->Increment();
  log_.OnRouteFound(mesh, query, route);
}

void ServiceMetrics::OnCommit(Duration elapsed, bool stored) {
  commits_.Observe(Seconds(elapsed));
  if (!stored) failed_commits_.Increment();
}

void ServiceMetrics::OnAgentExpired() { agents_expired_.Increment(); }

void ServiceMetrics::OnFlows(const FlowTally& tally) {
  const auto add = [](prometheus::Counter& counter, uint64_t count) {
    if (count > 0) counter.Increment(static_cast<double>(count));
  };
  add(flow_collisions_, tally.collisions);
  add(flow_refusals_, tally.refusals);
  for (size_t i = 1; i < kMoveReasons; ++i)
    add(*flow_moves_[i], tally.moves[i]);
}

}  // namespace pontoon::server
