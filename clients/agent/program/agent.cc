#include "clients/agent/program/agent.h"

#include <poll.h>

#include <algorithm>
#include <utility>

#include "core/base/status.h"
#include "core/base/text.h"
#include "spdlog/spdlog.h"

namespace pontoon::agent {
namespace {

bool IsReadable(int descriptor) {
  pollfd watched{descriptor, POLLIN};
  return poll(&watched, 1, 0) > 0;
}

void LogMissing(const std::vector<HopId>& these, const std::vector<HopId>& from,
                const char* verb) {
  for (const HopId& hop : these) {
    if (std::ranges::binary_search(from, hop)) continue;
    spdlog::info("{} {} on {}", verb, Quoted(hop.bridge), Quoted(hop.network));
  }
}

// Gives each next hop its address.
std::map<Prefix, PeerAddress> Resolve(
    const LinkStateRoutes& routes, const std::vector<Neighbour>& neighbours,
    const std::map<std::string, int>& devices) {
  const std::map<HopId, const Neighbour*> by_hop = ByHop(neighbours);
  std::map<Prefix, PeerAddress> resolved;
  for (const auto& [prefix, hop] : routes.to_prefix) {
    if (!by_hop.contains(hop)) continue;
    const NeighbourId& id = by_hop.at(hop)->id;
    if (const auto device = devices.find(id.interface); device != devices.end())
      resolved[prefix] = {device->second, id.address};
  }
  return resolved;
}

}  // namespace

Agent::Agent(const Config& config, std::vector<Key> keys, LinuxKernel& kernel,
             Kernel& target, Sockets sockets,
             std::optional<client::Client> client)
    : config_(config),
      kernel_(kernel),
      dry_run_(&target != &kernel),
      client_(std::move(client)),
      keys_(std::move(keys)),
      hello_thread_(config, keys_, std::move(sockets), /*forwards=*/!dry_run_,
                    notifier_),
      monitor_(config),
      installer_(config, target),
      announcements_(config, kernel.foreign_routes()),
      reporter_(config) {
  inputs_.own_prefixes = config.prefixes;
  if (config.standalone) decision_.emplace(config, /*forwards=*/!dry_run_);
}

absl::Status Agent::Run(int stop) {
  RETURN_IF_ERROR(
      Within("cannot read the routes", installer_.Resync().status()));
  // The first report replaces all that an earlier run said, so it must wait.
  if (!decision_) connect_at_ = hello_thread_.discovered_at();
  yield_at_ =
      client_ ? hello_thread_.discovered_at() + config_.yield_after : kLongAgo;
  while (!IsReadable(stop)) {
    notifier_.Reset();
    const Instant now = Now();
    RETURN_IF_ERROR(Turn(now));
    WaitToRead({stop, notifier_.descriptor(), kernel_.routing_descriptor(),
                kernel_.ruleset_descriptor()},
               NextDue(now));
  }
  return absl::OkStatus();
}

absl::Status Agent::Turn(Instant now) {
  FollowKernel(now);
  const HelloThread::News news = hello_thread_.TakeNews();
  if (news.neighbours) work_.plan = work_.report = true;
  FollowNeighbours(now);
  if (news.silent) LeaveServiceToTwin(now);
  RETURN_IF_ERROR(FollowService(now));
  if (decision_) FollowLinkState(news, now);
  // An earlier run's routes stay as they are until there are instructions.
  const bool inherits =
      state_.mode == Mode::kStarting && installer_.has_class_routes();
  if (!inherits && (work_.plan || next_gateway_timeout_ <= now)) Replan(now);
  if (work_.install || installer_.NextRetry() <= now) Install(inherits, now);
  if (session_ && work_.report) {
    const auto report =
        reporter_.Next(inputs_.own_prefixes, monitor_.interfaces(),
                       state_.neighbours, traffic_, Now());
    if (report) session_->Report(*report);
  }
  if (drain_spreads_until_ <= now) {
    drain_spreads_until_ = kNever;
    work_.acknowledge = true;
  }
  if (session_ && work_.acknowledge && state_.mode == Mode::kConnected &&
      drain_spreads_until_ == kNever) {
    session_->Acknowledge(instructions_.revision, state_.failures);
  }
  if (work_.check_routing) CheckRouting();
  work_ = {};
  Publish();
  return absl::OkStatus();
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

void Agent::FollowLinkState(const HelloThread::News& news, Instant now) {
  // For the first records of the bridges that started with this one.
  constexpr Micros kFirstFloods = std::chrono::milliseconds(700);
  decision_->Apply(news.records, now);
  decision_->SetLocal(inputs_.own_prefixes, monitor_.interfaces(),
                      state_.neighbours, now);
  if (news.synchronised) decision_->OnSynchronised(now);
  const bool decided = decision_->Advance(now);
  if (decided && state_.routes == nullptr) {
    if (client_) connect_at_ = now + kFirstFloods;
    main_routes_at_ =
        installer_.main_route_count() > 0 ? now + kFirstFloods : now;
  }
  if (decided) {
    state_.routes = decision_->routes();
    hello_thread_.SetOwnRecord(decision_->own_record());
    if (session_) session_->SetGateways(state_.routes->gateways);
    if (decision_->TakeDisturbed()) freshness_.OnDisturbed(now);
    warnings_.Set(Warnings::Source::kRecord, decision_->Warnings());
  }
  const bool first = main_routes_at_ <= now;
  if (first) main_routes_at_ = kNever;
  if (state_.routes && main_routes_at_ == kNever &&
      (first || decided || news.neighbours)) {
    installer_.SetMainRoutes(
        Resolve(*state_.routes, state_.neighbours, inputs_.devices));
    work_.install = true;
  }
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
  hello_thread_.SetInBackbone(state_.mode == Mode::kConnected
                                  ? std::optional(state_.in_backbone)
                                  : std::nullopt);
  state_.plan = std::make_shared<Plan>(std::move(plan));
  work_.install = true;
}

void Agent::Install(bool main_only, Instant now) {
  std::vector<Failure> failures =
      main_only ? installer_.InstallMain(inputs_.own_prefixes, now)
                : installer_.Install(*state_.plan, now);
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
  hello_thread_.Describe(status);
  return status;
}

Instant Agent::NextDue(Instant now) const {
  return std::min(
      {next_sample_, next_resync_, next_full_read_, next_gateway_timeout_,
       next_renewal_, yield_at_, installer_.NextRetry(), monitor_.NextDue(),
       connect_at_, main_routes_at_, drain_spreads_until_,
       freshness_.NextDue(now), decision_ ? decision_->NextDue() : kNever});
}

}  // namespace pontoon::agent
