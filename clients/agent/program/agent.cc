#include "clients/agent/program/agent.h"

#include <poll.h>

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "clients/agent/forwarding/bypass.h"
#include "clients/agent/forwarding/ruleset.h"
#include "clients/agent/program/sysctls.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "server/access/tls_directory.h"
#include "spdlog/spdlog.h"

namespace pontoon::agent {
namespace {

constexpr Micros kSamplePeriod = std::chrono::seconds(1);
// Notices bring a resync forward, but must not cause a storm of them.
constexpr Micros kLongestResyncGap = std::chrono::seconds(4);
constexpr Micros kShortestResyncGap = std::chrono::milliseconds(100);
// Others' routes are read afresh this often, in case a notice was misread.
constexpr Micros kFullReadPeriod = std::chrono::minutes(1);

bool IsReadable(int descriptor) {
  pollfd watched{descriptor, POLLIN};
  return poll(&watched, 1, 0) > 0;
}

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

std::vector<HopId> LinksUp(const std::vector<Neighbour>& neighbours) {
  std::vector<HopId> links;
  for (const auto& [hop, neighbour] : ByHop(neighbours)) {
    if (neighbour->state == Neighbour::State::kUp) links.push_back(hop);
  }
  return links;
}

void LogMissing(const std::vector<HopId>& these, const std::vector<HopId>& from,
                const char* verb) {
  for (const HopId& hop : these) {
    if (std::ranges::binary_search(from, hop)) continue;
    spdlog::info("{} {} on {}", verb, Quoted(hop.bridge), Quoted(hop.network));
  }
}

}  // namespace

Agent::Agent(const Config& config, LinuxKernel& kernel, Kernel& target,
             HelloSocket socket, client::Client client)
    : config_(config),
      kernel_(kernel),
      dry_run_(&target != &kernel),
      client_(std::move(client)),
      hello_thread_(config, std::move(socket), /*steers=*/!dry_run_, notifier_),
      monitor_(config),
      installer_(config, target),
      announcements_(config, kernel.foreign_routes()),
      reporter_(config) {
  inputs_.own_prefixes = config.prefixes;
}

absl::Status Agent::Run(int stop) {
  RETURN_IF_ERROR(
      Within("cannot read the routes", installer_.Resync().status()));
  yield_at_ = hello_thread_.discovered_at() + config_.yield_after;
  while (!IsReadable(stop)) {
    notifier_.Reset();
    RETURN_IF_ERROR(Turn(Now()));
    WaitToRead({stop, notifier_.descriptor(), kernel_.routing_descriptor(),
                kernel_.ruleset_descriptor()},
               NextDue());
  }
  return absl::OkStatus();
}

absl::Status Agent::Turn(Instant now) {
  FollowKernel(now);
  if (hello_thread_.TakeChanged()) work_.plan = work_.report = true;
  FollowNeighbours(now);
  RETURN_IF_ERROR(FollowService(now));
  // An earlier run's routes stay as they are until there are instructions.
  if (state_.mode != Mode::kStarting || installer_.route_count() == 0) {
    if (work_.plan || next_gateway_timeout_ <= now) Replan(now);
    if (work_.install || installer_.NextRetry() <= now) Install(now);
  }
  if (session_ && work_.report) {
    const auto report =
        reporter_.Next(inputs_.own_prefixes, monitor_.interfaces(),
                       state_.neighbours, traffic_, Now());
    if (report) session_->Report(*report);
  }
  if (session_ && work_.acknowledge && state_.mode == Mode::kConnected) {
    session_->Acknowledge(instructions_.revision, state_.failures);
  }
  if (work_.check_routing) CheckRouting();
  work_ = {};
  Publish();
  return absl::OkStatus();
}

void Agent::FollowKernel(Instant now) {
  const KernelEvents events = kernel_.TakeEvents();
  if (events.devices || next_sample_ <= now) FollowDevices(events.devices, now);
  if (events.routing) {
    next_resync_ = std::min(next_resync_, last_resync_ + kShortestResyncGap);
  }
  if (next_resync_ <= now) {
    const absl::StatusOr<bool> changed = installer_.Resync();
    if (!changed.ok()) {
      spdlog::warn("cannot read the routes: {}", changed.status().ToString());
    }
    work_.install |= changed.value_or(false);
    work_.check_routing = true;
    FollowCertificate();
    last_resync_ = now;
    next_resync_ = now + kLongestResyncGap;
  }
  if (events.ruleset) {
    installer_.InvalidateRuleset();
    work_.install = true;
  }
  FollowForeignRoutes(events.foreign_routes, now);
  if (next_renewal_ <= now) {
    next_renewal_ = now + LeaseTime(config_) / 8;
    if (!dry_run_ && !installer_.RenewLease().ok()) work_.install = true;
  }
}

void Agent::FollowForeignRoutes(bool unnoticed, Instant now) {
  // The kernel tells of the cause before it has finished with the routes.
  if (unnoticed)
    next_full_read_ = std::min(next_full_read_, now + kShortestResyncGap);
  if (next_full_read_ <= now) {
    const absl::Status read = kernel_.ReadForeignRoutes();
    if (!read.ok()) spdlog::warn("cannot read the routes: {}", read.ToString());
    next_full_read_ = now + (read.ok() ? kFullReadPeriod : kLongestResyncGap);
  }
  const std::set<RouteKey> changed = kernel_.TakeChangedRoutes();
  work_.install |= installer_.Follow(changed);
  std::set<int> mesh_devices;
  for (const auto& [name, device] : inputs_.devices)
    mesh_devices.insert(device);
  announcements_.Follow(changed, mesh_devices);
  if (inputs_.own_prefixes == announcements_.prefixes()) return;
  inputs_.own_prefixes = announcements_.prefixes();
  work_.plan = work_.report = true;
}

// It may be replaced at any time. One that cannot be read is the session's to
// complain of.
void Agent::FollowCertificate() {
  if (config_.tls.empty() || config_.redistribute.empty()) return;
  absl::StatusOr<access::Identity> identity =
      access::TlsDirectory{config_.tls}.Check();
  if (!identity.ok()) return;
  announcements_.SetPermit(
      [this, identity = *std::move(identity)](const Prefix& prefix) {
        return identity
            .MaySpeakFor(config_.mesh, config_.bridge, {prefix.ToString()})
            .ok();
      });
}

void Agent::FollowDevices(bool noticed, Instant now) {
  const bool sampling = next_sample_ <= now;
  if (sampling) next_sample_ = now + kSamplePeriod;
  const auto all = kernel_.Devices();
  if (!all.ok()) {
    spdlog::warn("cannot read the interfaces: {}", all.status().ToString());
    return;
  }
  std::map<std::string, Device> usable;
  std::map<std::string, int> up;
  std::map<std::string, DeviceCounters> counters;
  std::vector<std::string> warnings = CheckSysctls(config_);
  for (const InterfaceConfig& each : config_.interfaces) {
    const auto device = all->find(each.name);
    if (device == all->end()) {
      warnings.push_back("there is no interface " + each.name);
    } else if (device->second.up) {
      usable.insert(*device);
      up[each.name] = device->second.counters.device;
      counters[each.network] = device->second.counters;
    }
  }
  warnings_.Set(Warnings::Source::kInterfaces, std::move(warnings));
  if (noticed || up != inputs_.devices) monitor_.SetDevices(usable);
  if (up != inputs_.devices) {
    inputs_.devices = std::move(up);
    hello_thread_.SetDevices(inputs_.devices);
    work_.plan = work_.report = true;
  }
  if (!sampling) return;
  traffic_ = meter_.Measure(std::move(counters), installer_.TakeFlowBytes(),
                            LinksUp(state_.neighbours), now);
  work_.report = true;
}

// They are remembered, since traffic stops coming once upstream has heard.
void Agent::FollowDisrupted() {
  constexpr size_t kMostRemembered = 4096;
  std::set<Prefix>& disrupted = inputs_.disrupted;
  if (!state_.plan->overflowed || disrupted.size() > kMostRemembered)
    disrupted.clear();
  if (!state_.plan->overflowed) return;
  for (const Prefix& each : monitor_.Disrupted())
    work_.plan |= disrupted.insert(each).second;
}

void Agent::FollowNeighbours(Instant now) {
  const std::vector<HopId> before = LinksUp(state_.neighbours);
  state_.neighbours = hello_thread_.List();
  if (monitor_.NextDue() <= now) {
    hello_thread_.SetCheckNeeds(monitor_.Sample(state_.neighbours, now));
    warnings_.Set(Warnings::Source::kNeighbours, hello_thread_.Warnings());
    FollowDisrupted();
  }
  for (Neighbour& each : state_.neighbours)
    each.bandwidth = monitor_.BandwidthOf(each, now);
  state_.hints = monitor_.Hints(state_.neighbours);
  const std::set<HopId> lossy =
      state_.mode == Mode::kHolding
          ? LossyHops(state_.neighbours, inputs_.lossy)
          : std::set<HopId>();
  work_.plan |= std::exchange(inputs_.lossy, lossy) != lossy;
  const std::vector<HopId> after = LinksUp(state_.neighbours);
  LogMissing(before, after, "lost");
  LogMissing(after, before, "found");
}

absl::Status Agent::FollowService(Instant now) {
  if (!session_) {
    // The first report replaces all that an earlier run said, so it must wait.
    if (now < hello_thread_.discovered_at()) return absl::OkStatus();
    session_.emplace(config_, client_, installer_.route_count() > 0, notifier_);
    work_.report = true;
  }
  const ServiceSession::Events events = session_->TakeEvents();
  RETURN_IF_ERROR(Within("the service has refused this agent", events.fatal));
  service_trouble_ = events.trouble;
  if (events.instructions) {
    instructions_ = session_->instructions();
    state_.revision = instructions_.revision;
    state_.relay_roles = RolesIn(instructions_);
    state_.in_backbone = instructions_.in_backbone;
    work_.plan = work_.acknowledge = true;
    if (state_.mode != Mode::kConnected) work_.check_routing = true;
    yield_at_ = kNever;
    SetMode(Mode::kConnected);
  }
  if (state_.mode == Mode::kConnected && !events.connected) {
    yield_at_ = now + config_.yield_after;
    SetMode(Mode::kHolding);
  }
  if (yield_at_ <= now || InheritedRoutesFail(now)) {
    spdlog::warn("the service is still gone; yielding to the main table");
    yield_at_ = kNever;
    instructions_ = {};
    SetMode(Mode::kYielded);
  }
  return absl::OkStatus();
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
        return !up.contains({route.second.device, route.second.gateway});
      });
}

void Agent::SetMode(Mode mode) {
  work_.plan |= std::exchange(state_.mode, mode) != mode;
}

void Agent::Replan(Instant now) {
  inputs_.neighbours = state_.neighbours;
  inputs_.holding = state_.mode == Mode::kHolding;
  if (!inputs_.holding) inputs_.lossy.clear();
  Plan plan = MakePlan(config_, instructions_, inputs_);
  gateway_timers_.Follow(plan, state_.mode == Mode::kConnected, now);
  next_gateway_timeout_ = gateway_timers_.NextDue(now);
  if (auto abandoned = gateway_timers_.Abandoned(now);
      abandoned != inputs_.abandoned) {
    inputs_.abandoned = std::move(abandoned);
    plan = MakePlan(config_, instructions_, inputs_);
  }
  // Neighbours mark what they send to a bridge that does not steer.
  hello_thread_.SetForwarding(!dry_run_ && !plan.classes.empty(),
                              plan.broken_paths);
  state_.plan = std::make_shared<Plan>(std::move(plan));
  work_.install = true;
}

void Agent::Install(Instant now) {
  std::vector<Failure> failures = installer_.Install(*state_.plan, now);
  if (failures == state_.failures) return;
  if (failures.empty()) {
    spdlog::info("everything is installed");
  } else {
    spdlog::warn("{} not installed; {}: {}", failures.size(),
                 failures.front().subject, Printable(failures.front().error));
  }
  state_.failures = std::move(failures);
  work_.acknowledge = true;
}

void Agent::CheckRouting() {
  const KernelState& held = installer_.installed();
  warnings_.Set(Warnings::Source::kPrefixes,
                announcements_.Warnings(held.addresses));
  warnings_.Set(Warnings::Source::kRules,
                BypassWarnings(*state_.plan, held.earlier_rules,
                               kernel_.foreign_routes()));
  std::vector<std::string> unaddressed;
  for (const auto& [name, device] : inputs_.devices) {
    if (held.devices_with_link_local.contains(device)) continue;
    unaddressed.push_back(name +
                          " has no IPv6 link-local address, which hellos need: "
                          "add one in fe80::/64");
  }
  warnings_.Set(Warnings::Source::kAddresses, std::move(unaddressed));
}

void Agent::Publish() {
  state_.kernel_routes = installer_.route_count();
  state_.warnings = warnings_.All();
  state_.installs = installer_.counts();
  MutexLock lock(published_mutex_);
  published_ = state_;
  if (!service_trouble_.empty())
    published_.warnings.push_back(service_trouble_);
}

AgentStatus Agent::Status() const {
  MutexLock lock(published_mutex_);
  AgentStatus status = published_;
  lock.Unlock();
  status.sensing = hello_thread_.counts();
  return status;
}

Instant Agent::NextDue() const {
  return std::min({next_sample_, next_resync_, next_full_read_,
                   next_gateway_timeout_, next_renewal_, yield_at_,
                   installer_.NextRetry(), monitor_.NextDue(),
                   session_ ? kNever : hello_thread_.discovered_at()});
}

}  // namespace pontoon::agent
