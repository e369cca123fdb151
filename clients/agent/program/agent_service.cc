// How the agent follows the service, and what it does without.
#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "clients/agent/program/agent.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "spdlog/spdlog.h"

namespace pontoon::agent {
namespace {

std::vector<RelayRole> RolesIn(const client::AgentState& instructions) {
  std::vector<RelayRole> roles;
  roles.reserve(instructions.relay_roles.size());
  for (const auto& [algorithm, role] : instructions.relay_roles) {
    const std::string name =
        absl::StrReplaceAll(v1::RelayAlgorithm_Name(algorithm),
                            {{"RELAY_ALGORITHM_", ""}, {"_", "-"}});
    roles.push_back({absl::AsciiStrToLower(name),
                     {role.relays().begin(), role.relays().end()},
                     {role.selectors().begin(), role.selectors().end()}});
  }
  return roles;
}

std::map<Prefix, std::string> GatewaysIn(
    const client::AgentState& instructions) {
  std::map<Prefix, std::string> gateways;
  for (const v1::Gateway& each : instructions.gateways.entries()) {
    if (const auto prefix = Prefix::Parse(each.prefix()); prefix.ok())
      gateways[*prefix] = each.bridge();
  }
  return gateways;
}

}  // namespace

absl::Status Agent::FollowService(Instant now) {
  if (connect_at_ <= now) {
    connect_at_ = kNever;
    session_.emplace(config_, *client_, installer_.has_class_routes(),
                     notifier_);
    if (state_.routes) session_->SetGateways(state_.routes->gateways);
    reporter_.Restart();
    work_.report = true;
  }
  if (session_) RETURN_IF_ERROR(FollowSession(now));
  if (freshness_.TakeProbe(now) && session_) session_->Probe();
  const bool steering = state_.mode == Mode::kStarting
                            ? installer_.has_class_routes()
                            : state_.mode != Mode::kYielded;
  if (steering && freshness_.stale(now)) {
    Yield("the mesh has changed, and the service does not answer");
  } else if (yield_at_ <= now || InheritedRoutesFail(now)) {
    Yield("the service is still gone");
  }
  return absl::OkStatus();
}

absl::Status Agent::FollowSession(Instant now) {
  const ServiceSession::Events events = session_->TakeEvents();
  service_trouble_ = events.trouble;
  if (events.instructions || events.answered) freshness_.OnHeard();
  if (events.instructions ||
      (events.answered && events.connected && state_.mode == Mode::kYielded))
    TakeInstructions(now);
  if (state_.mode == Mode::kConnected && !events.connected) {
    yield_at_ = now + config_.yield_after;
    SetMode(Mode::kHolding);
  }
  absl::Status refusal =
      Within("the service has refused this agent", events.fatal);
  if (refusal.ok() || !config_.standalone) return refusal;
  // The mesh depends on this agent, so it goes on without.
  constexpr Micros kRetryRefusal = std::chrono::minutes(1);
  service_trouble_ = std::string(refusal.message());
  spdlog::warn("{}", Printable(service_trouble_));
  session_.reset();
  connect_at_ = now + kRetryRefusal;
  return absl::OkStatus();
}

// Each session would end the other's.
void Agent::LeaveServiceToTwin(Instant now) {
  // Once this bridge speaks again, a twin that is still there soon answers.
  constexpr Micros kTimeToAnswer = std::chrono::seconds(5);
  session_.reset();
  if (client_) connect_at_ = now + kTimeToAnswer;
  if (state_.mode != Mode::kYielded) Yield("another bridge has this id");
}

// A drain outlasts the connection, since the bridge may be about to go dark.
void Agent::FollowDrain(Instant now) {
  // A new record may wait a second for its flood, and be repaired after.
  constexpr Micros kTimeToSpread =
      std::chrono::seconds(3) + DrainOrder::kLongestWait;
  if (state_.drained == instructions_.drained) return;
  state_.drained = instructions_.drained;
  spdlog::info("this bridge is {}",
               state_.drained ? "drained" : "no longer drained");
  if (!decision_) return;
  decision_->SetDrained(state_.drained);
  if (state_.drained) drain_spreads_until_ = now + kTimeToSpread;
}

void Agent::TakeInstructions(Instant now) {
  instructions_ = session_->instructions();
  FollowDrain(now);
  state_.revision = instructions_.revision;
  state_.relay_roles = RolesIn(instructions_);
  state_.in_backbone = instructions_.in_backbone;
  if (decision_) decision_->SetAdvisedGateways(GatewaysIn(instructions_));
  work_.plan = work_.acknowledge = true;
  if (state_.mode != Mode::kConnected) work_.check_routing = true;
  yield_at_ = kNever;
  SetMode(Mode::kConnected);
}

void Agent::Yield(const char* cause) {
  if (client_) spdlog::warn("{}; yielding to the main table", cause);
  yield_at_ = kNever;
  instructions_ = {};
  if (decision_) decision_->SetAdvisedGateways({});
  SetMode(Mode::kYielded);
}

// An earlier run's routes cannot be repaired without instructions, so they are
// kept only while all their next hops are there.
bool Agent::InheritedRoutesFail(Instant now) const {
  constexpr Micros kTimeToAttach = std::chrono::seconds(2);
  if (state_.mode != Mode::kStarting ||
      now < hello_thread_.discovered_at() + kTimeToAttach)
    return false;
  std::set<std::pair<int, Prefix>> up;
  for (const Neighbour& each : state_.neighbours) {
    const auto device = inputs_.devices.find(each.id.interface);
    if (each.state == Neighbour::State::kUp && device != inputs_.devices.end())
      up.emplace(device->second, each.id.address);
  }
  return std::ranges::any_of(
      installer_.installed().routes, [&](const auto& route) {
        return config_.OwnsTable(route.first.table) &&
               !up.contains({route.second.device, route.second.gateway});
      });
}

void Agent::SetMode(Mode mode) {
  work_.plan |= std::exchange(state_.mode, mode) != mode;
}

}  // namespace pontoon::agent
