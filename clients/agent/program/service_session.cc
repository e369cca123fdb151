#include "clients/agent/program/service_session.h"

#include <algorithm>
#include <utility>

#include "core/base/text.h"
#include "spdlog/spdlog.h"

namespace pontoon::agent {

ServiceSession::ServiceSession(const Config& config,
                               const client::Client& client, bool holds_routes,
                               const Notifier& on_event)
    : on_event_(on_event),
      session_(client,
               {.bridge = config.bridge,
                .on_update = [this](const auto&, const auto&) { OnUpdate(); },
                .on_disconnection =
                    [this](const auto& ended) { OnDisconnection(ended); },
                .manual_acknowledgement = true,
                .holds_routes = holds_routes,
                .retry_refusals = true,
                .reads_dscp_marks = true,
                .follows_drains = true}) {}

void ServiceSession::Report(const v1::Report& report) {
  session_.Report(report);
  session_.Start();
}

void ServiceSession::Acknowledge(uint64_t revision,
                                 std::vector<Failure> failures) {
  // One cause can fail thousands of routes. Every flow's failure is needed.
  constexpr size_t kMostOthers = 64;
  std::vector<v1::InstallFailure> sent;
  size_t others = 0;
  for (Failure& each : failures) {
    if (each.flow_key == 0 && ++others > kMostOthers) continue;
    v1::InstallFailure& failure = sent.emplace_back();
    failure.set_subject(std::move(each.subject));
    failure.set_error(std::move(each.error));
    failure.set_flow_key(each.flow_key);
  }
  session_.Acknowledge(revision, sent);
}

void ServiceSession::Probe() {
  session_.Probe([this] {
    MutexLock lock(mutex_);
    events_.answered = true;
    on_event_.Notify();
  });
}

void ServiceSession::SetGateways(
    const std::map<Prefix, std::string>& gateways) {
  v1::Gateways in_use;
  for (const auto& [prefix, bridge] : gateways) {
    v1::Gateway& entry = *in_use.add_entries();
    entry.set_prefix(prefix.ToString());
    entry.set_bridge(bridge);
  }
  session_.SetGateways(std::move(in_use));
}

ServiceSession::Events ServiceSession::TakeEvents() {
  MutexLock lock(mutex_);
  return std::exchange(
      events_, {.connected = events_.connected, .trouble = events_.trouble});
}

void ServiceSession::OnUpdate() {
  MutexLock lock(mutex_);
  if (!events_.connected) spdlog::info("connected to the service");
  events_.instructions = events_.connected = true;
  events_.trouble.clear();
  logged_troubles_.clear();
  on_event_.Notify();
}

void ServiceSession::OnDisconnection(
    const client::Disconnection& disconnection) {
  MutexLock lock(mutex_);
  events_.connected = false;
  const absl::Status& end = disconnection.status;
  const bool refused =
      absl::IsUnauthenticated(end) || absl::IsPermissionDenied(end);
  events_.trouble =
      (refused ? "the service refuses this agent's certificate, still trying: "
               : "no service, still trying: ") +
      std::string(end.message());
  // Each cause once, as attempts go round the addresses.
  constexpr size_t kMostLogged = 16;
  if (!disconnection.retry_in) {
    events_.fatal = end;
  } else if (logged_troubles_.size() < kMostLogged &&
             logged_troubles_.insert(events_.trouble).second) {
    spdlog::warn("{}", Printable(events_.trouble));
  }
  on_event_.Notify();
}

}  // namespace pontoon::agent
