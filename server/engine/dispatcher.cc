#include "server/engine/dispatcher.h"

#include <algorithm>
#include <utility>

namespace pontoon::server {
namespace {

bool IsReported(const Topology& topology, const std::string& id) {
  const std::optional<BridgeIndex> bridge = topology.graph().FindBridge(id);
  return bridge && HasAgent(topology, *bridge);
}

// Whether every bridge that had an agent has reported. Where that is not
// stored: every bridge that an agent reports a link to.
bool NoAgentIsMissing(const Revision& revision) {
  const Topology& topology = revision.topology;
  if (revision.awaited_agents) {
    return std::ranges::all_of(
        *revision.awaited_agents,
        [&](const std::string& id) { return IsReported(topology, id); });
  }
  for (uint32_t i = 0; i < topology.graph().index_limit(); ++i) {
    for (const auto& [peer, link] : topology.entry(BridgeIndex{i}).links) {
      if (link.reported && !topology.entry(peer.bridge).reported) return false;
    }
  }
  return true;
}

}  // namespace

void Dispatcher::StartPlan() {
  if (plan_) return;
  plan_.emplace(
      kMostBridgesForTrees,
      [this](const Task& job) { context().cpu_pool.Join(job); },
      context().options.sticky_prefixes);
}

void Dispatcher::Add(std::shared_ptr<AttachedAgent> agent,
                     std::shared_ptr<const AttachHello> hello) {
  Post([this, agent = std::move(agent), hello = std::move(hello)] {
    StartPlan();
    if (!restart_deadline_) {
      restart_deadline_ =
          context().clock.Now() + context().options.settling_time;
    }
    const std::vector<RelayAlgorithm>& algorithms = hello->relay_algorithms;
    {
      MutexLock lock(stats_mutex_);
      stats_.relay_algorithms.insert(algorithms.begin(), algorithms.end());
    }
    if (hello->reads_dscp_marks) {
      unaware_of_marks_.erase(agent->bridge());
    } else {
      unaware_of_marks_.insert(agent->bridge());
    }
    Recipient recipient{agent, &views_.Add(agent->bridge(), algorithms),
                        hello->holds_routes};
    if (!restart_over_) recipient.earlier_gateways = hello->gateways;
    recipients_.insert_or_assign(agent->bridge(), std::move(recipient));
  });
}

void Dispatcher::ReleaseTables() {
  Post([this] {
    DropClosedAgents();
    if (!plan_ || !recipients_.empty()) return;
    plan_->DropTablesAndRelays();
    MutexLock lock(stats_mutex_);
    stats_.relay_algorithms.clear();
  });
}

void Dispatcher::AfterSending(Task task) {
  Post([this, task = std::move(task)] { after_sending_.push_back(task); });
}

void Dispatcher::ReadPlan(
    std::function<void(const Revision&, const MeshPlan&)> task) {
  Post([this, task = std::move(task)] {
    StartPlan();
    after_sending_.emplace_back([this, task] { task(*planned_, *plan_); });
  });
}

void Dispatcher::Follow(const RevisionPtr& latest,
                        std::optional<Time> arrival) {
  DropClosedAgents();
  if (plan_ && latest != planned_) {
    planned_ = latest;
    plan_->Advance(latest->topology, latest->flows, latest->classes, views_);
  }
  const bool restart_over = RestartIsOver();
  if (plan_) {
    AdvanceGateways(restart_over);
    AdvanceDscpMarks();
  }
  const auto update =
      arrival && !recipients_.empty()
          ? std::make_shared<Convergence>(context().observer, *arrival)
          : nullptr;
  bool caught_up = true;
  for (auto& [id, recipient] : recipients_) {
    if (recipient.view->stale()) Serve(recipient, restart_over, update);
    caught_up &= !recipient.view->stale();
  }
  if (plan_ && caught_up) plan_->OnAllCaughtUp();
  UpdateStats(*latest);
  for (const Task& task : std::exchange(after_sending_, {})) task();
}

void Dispatcher::AdvanceGateways(bool restart_over) {
  const Instant now = ToInstant(context().clock.Now());
  plan_->AdvanceGateways(now, views_);
  for (auto& [id, recipient] : recipients_) {
    if (!restart_over || recipient.earlier_gateways.empty()) continue;
    const std::optional<BridgeIndex> bridge = plan_->graph().FindBridge(id);
    for (const Gateway& each : std::exchange(recipient.earlier_gateways, {})) {
      if (bridge) plan_->ResumeGateway(*bridge, each);
    }
  }
  plan_->AdvanceGateways(now, views_);
  WakeAt(context().clock, ToTime(plan_->gateways().NextDue()));
}

// An agent goes on forwarding when its stream ends, so it counts until its
// reports expire.
void Dispatcher::AdvanceDscpMarks() {
  if (agent_set_version_ != planned_->agent_set_version) {
    agent_set_version_ = planned_->agent_set_version;
    std::erase_if(unaware_of_marks_, [&](const std::string& id) {
      return !IsReported(plan_->topology(), id);
    });
  }
  plan_->AdvanceDscpMarks(unaware_of_marks_.empty(), views_);
}

// Gateways and marks can change with no write, but an update needs a new
// number.
void Dispatcher::AskForRevision() {
  if (std::exchange(outgrown_revision_, planned_->number) == planned_->number)
    return;
  mesh().Submit({.apply = [](Draft&) { return absl::OkStatus(); },
                 .creates_mesh = false});
}

void Dispatcher::Serve(Recipient& recipient, bool restart_over,
                       const std::shared_ptr<Convergence>& update) {
  // A newcomer's snapshot is no answer to an update, so it is not timed.
  const bool newcomer = recipient.view->needs_snapshot();
  const bool timed =
      update != nullptr && !newcomer && !recipient.in_graceful_restart;
  // It can be missing only if the session is just being closed.
  const BridgeIndex bridge =
      views_.Locate(recipient.agent->bridge(), plan_->graph());
  const bool has_this_revision = recipient.sent_revision == planned_->number;
  if (has_this_revision) AskForRevision();
  const bool can_send = !has_this_revision && recipient.ready &&
                        bridge != kNoBridge &&
                        (restart_over || !recipient.in_graceful_restart);
  const bool sent = can_send && Send(recipient, bridge);
  if (sent && timed) {
    context().observer.OnPush(Audience::kAgent,
                              context().clock.Now() - update->arrival());
  }
  const bool concerned = timed && (sent || !can_send);
  recipient.agent->SetBehind(!can_send, concerned ? update : nullptr);
}

// After sending, so that no agent waits for it.
void Dispatcher::UpdateStats(const Revision& revision) {
  MutexLock lock(stats_mutex_);
  if (!revision.exists) flaps_ = FlapCounter();
  if (plan_) stats_.backbone_size = plan_->backbone_size();
  const std::vector<LinkId> flapping = flaps_.Advance(
      revision.topology.graph(), ToInstant(context().clock.Now()));
  lock.Unlock();
  for (const LinkId& link : flapping) {
    context().observer.OnFlapping(mesh().name(), link);
  }
}

DispatchStats Dispatcher::stats() const {
  MutexLock lock(stats_mutex_);
  DispatchStats figures = stats_;
  figures.link_losses = flaps_.losses();
  figures.flapping_links =
      flaps_.CountFlapping(ToInstant(context().clock.Now()));
  return figures;
}

void Dispatcher::DropClosedAgents() {
  std::erase_if(recipients_, [this](const auto& entry) {
    if (entry.second.agent->connected()) return false;
    views_.Remove(entry.first);
    return true;
  });
}

bool Dispatcher::RestartIsOver() {
  if (restart_over_ || !restart_deadline_) return restart_over_;
  const auto waits = [](const auto& entry) {
    return entry.second.in_graceful_restart;
  };
  restart_over_ = context().clock.Now() >= *restart_deadline_;
  if (!restart_over_) WakeAt(context().clock, *restart_deadline_);
  return restart_over_ || (std::ranges::any_of(recipients_, waits) &&
                           NoAgentIsMissing(*planned_));
}

bool Dispatcher::Send(Recipient& recipient, BridgeIndex bridge) {
  recipient.in_graceful_restart = false;
  Instructions instructions = recipient.view->CatchUp(*plan_, bridge);
  if (instructions.empty()) return false;
  instructions.revision = recipient.sent_revision = planned_->number;
  recipient.ready = false;
  const auto mark_ready = [this, agent = std::weak_ptr(recipient.agent)] {
    const auto same = agent.lock();
    const auto at = same ? recipients_.find(same->bridge()) : recipients_.end();
    if (at != recipients_.end() && at->second.agent == same) {
      at->second.ready = true;
    }
  };
  recipient.agent->Deliver(std::move(instructions),
                           [weak = Weak(this), mark_ready] {
                             if (auto self = weak.lock())
                               self->Post(mark_ready);
                           });
  return true;
}

}  // namespace pontoon::server
