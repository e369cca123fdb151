#include "server/engine/dispatcher.h"

#include <algorithm>
#include <utility>

#include "core/base/prefetch.h"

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

void Dispatcher::WakeAt(Time when) {
  context().clock.At(when, [weak = Weak(this)] {
    if (const auto self = weak.lock()) self->Wake();
  });
}

void Dispatcher::Add(std::shared_ptr<AttachedAgent> session,
                     std::shared_ptr<const Hello> hello) {
  Post([this, session = std::move(session), hello = std::move(hello)] {
    StartPlan();
    if (!restart_deadline_) {
      restart_deadline_ =
          context().clock.Now() + context().options.settling_time;
      WakeAt(*restart_deadline_);
    }
    const std::vector<RelayAlgorithm>& algorithms = hello->relay_algorithms;
    {
      std::lock_guard lock(figures_mutex_);
      figures_.relay_algorithms.insert(algorithms.begin(), algorithms.end());
    }
    if (hello->reads_dscp_marks) {
      unaware_of_marks_.erase(session->bridge());
    } else {
      unaware_of_marks_.insert(session->bridge());
    }
    Recipient recipient{session, AgentView(algorithms), hello->holds_routes};
    if (!restart_over_) recipient.earlier_gateways = hello->gateways;
    recipients_.insert_or_assign(session->bridge(), std::move(recipient));
  });
}

void Dispatcher::Rest() {
  Post([this] {
    DropClosedSessions();
    if (!plan_ || !recipients_.empty()) return;
    plan_->DropTablesAndRelays();
    std::lock_guard lock(figures_mutex_);
    figures_.relay_algorithms.clear();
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
  DropClosedSessions();
  if (plan_ && latest != planned_) {
    planned_ = latest;
    plan_->Advance(latest->topology, latest->flows, latest->classes, *this);
  }
  const bool restart_over = RestartIsOver();
  if (plan_) {
    AdvanceGateways(restart_over);
    AdvanceMarks();
  }
  const auto update =
      arrival && !recipients_.empty()
          ? std::make_shared<Convergence>(context().observer, *arrival)
          : nullptr;
  bool caught_up = true;
  for (auto& [id, recipient] : recipients_) {
    if (recipient.view.stale()) Serve(recipient, restart_over, update);
    caught_up &= !recipient.view.stale();
  }
  if (plan_ && caught_up) plan_->OnAllCaughtUp();
  TakeFigures(*latest);
  for (const Task& task : std::exchange(after_sending_, {})) task();
}

void Dispatcher::AdvanceGateways(bool restart_over) {
  const Time time = context().clock.Now();
  const Instant now = ToInstant(time);
  plan_->AdvanceGateways(now, *this);
  for (auto& [id, recipient] : recipients_) {
    if (!restart_over || recipient.earlier_gateways.empty()) continue;
    const std::optional<BridgeIndex> bridge = plan_->graph().FindBridge(id);
    for (const Gateway& each : std::exchange(recipient.earlier_gateways, {})) {
      if (bridge) plan_->ResumeGateway(*bridge, each);
    }
  }
  plan_->AdvanceGateways(now, *this);
  const Instant due = plan_->gateways().NextDue();
  if (gateways_wake_at_ <= now) gateways_wake_at_ = kNever;
  if (due >= gateways_wake_at_) return;
  gateways_wake_at_ = due;
  WakeAt(time + (due - now));
}

// An agent goes on forwarding when its stream ends, so it counts until its
// reports expire.
void Dispatcher::AdvanceMarks() {
  if (agent_set_version_ != planned_->agent_set_version) {
    agent_set_version_ = planned_->agent_set_version;
    std::erase_if(unaware_of_marks_, [&](const std::string& id) {
      return !IsReported(plan_->topology(), id);
    });
  }
  plan_->AdvanceMarks(unaware_of_marks_.empty(), *this);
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
  const bool newcomer = recipient.bridge == kNoBridge;
  const bool timed =
      update != nullptr && !newcomer && !recipient.in_graceful_restart;
  if (newcomer) Locate(recipient);
  const bool has_this_revision = recipient.sent_revision == planned_->number;
  if (has_this_revision) AskForRevision();
  const bool can_send = !has_this_revision && recipient.ready &&
                        recipient.bridge != kNoBridge &&
                        (restart_over || !recipient.in_graceful_restart);
  const bool sent = can_send && Send(recipient);
  if (sent && timed) {
    context().observer.OnPush(Audience::kAgent,
                              context().clock.Now() - update->arrival());
  }
  const bool concerned = timed && (sent || !can_send);
  recipient.session->SetBehind(!can_send, concerned ? update : nullptr);
}

// After sending, so that no agent waits for it.
void Dispatcher::TakeFigures(const Revision& revision) {
  std::unique_lock lock(figures_mutex_);
  if (!revision.exists) flaps_ = FlapCounter();
  if (plan_) figures_.backbone_size = plan_->backbone_size();
  const std::vector<LinkId> flapping = flaps_.Advance(
      revision.topology.graph(), ToInstant(context().clock.Now()));
  lock.unlock();
  for (const LinkId& link : flapping) {
    context().observer.OnFlapping(mesh().name(), link);
  }
}

DispatchFigures Dispatcher::figures() const {
  std::lock_guard lock(figures_mutex_);
  DispatchFigures figures = figures_;
  figures.link_losses = flaps_.losses();
  figures.flapping_links =
      flaps_.CountFlapping(ToInstant(context().clock.Now()));
  return figures;
}

void Dispatcher::DropClosedSessions() {
  std::erase_if(recipients_, [this](auto& entry) {
    const Recipient& recipient = entry.second;
    if (recipient.session->connected()) return false;
    if (const auto bridge = plan_->graph().ids().Find(entry.first);
        bridge && ViewOf(*bridge) != nullptr) {
      views_[*bridge] = nullptr;
    }
    return true;
  });
}

// The bridge can be missing only if the session is just being closed.
void Dispatcher::Locate(Recipient& recipient) {
  const auto bridge = plan_->graph().FindBridge(recipient.session->bridge());
  if (!bridge) return;
  recipient.bridge = *bridge;
  views_.GrowTo(plan_->graph().index_limit());
  views_[*bridge] = &recipient.view;
}

bool Dispatcher::RestartIsOver() {
  if (restart_over_ || !restart_deadline_) return restart_over_;
  const auto waits = [](const auto& entry) {
    return entry.second.in_graceful_restart;
  };
  restart_over_ = context().clock.Now() >= *restart_deadline_;
  return restart_over_ || (std::ranges::any_of(recipients_, waits) &&
                           NoAgentIsMissing(*planned_));
}

bool Dispatcher::Send(Recipient& recipient) {
  recipient.in_graceful_restart = false;
  Instructions instructions = recipient.view.CatchUp(*plan_, recipient.bridge);
  if (instructions.empty()) return false;
  instructions.revision = recipient.sent_revision = planned_->number;
  recipient.ready = false;
  const auto mark_ready = [this, session = std::weak_ptr(recipient.session)] {
    const auto same = session.lock();
    const auto at = same ? recipients_.find(same->bridge()) : recipients_.end();
    if (at != recipients_.end() && at->second.session == same) {
      at->second.ready = true;
    }
  };
  recipient.session->Deliver(std::move(instructions),
                             [weak = Weak(this), mark_ready] {
                               if (auto self = weak.lock())
                                 self->Post(mark_ready);
                             });
  return true;
}

AgentView* Dispatcher::ViewOf(BridgeIndex bridge) {
  return Raw(bridge) < views_.size() ? views_[bridge] : nullptr;
}

void Dispatcher::OnReset() {
  views_ = {};
  for (auto& [id, recipient] : recipients_) {
    recipient.view.Reset();
    recipient.bridge = kNoBridge;
  }
}

void Dispatcher::OnAllRoutes() {
  for (auto& [id, recipient] : recipients_) recipient.view.MarkAllRoutes();
}

void Dispatcher::OnTable(uint32_t traffic_class, size_t destinations) {
  held_ = PerBridge<const Forwarding*>(plan_->graph().index_limit());
  for (uint32_t i = 0; i < held_.size(); ++i) {
    if (AgentView* view = ViewOf(BridgeIndex{i}))
      held_[BridgeIndex{i}] = view->PrepareTable(traffic_class, destinations);
  }
}

void Dispatcher::OnRoutes(uint32_t traffic_class, const RouteTables& tables,
                          DestinationIndex destination,
                          std::span<const BridgeIndex> bridges) {
  constexpr size_t kLookAhead = 8;
  for (size_t i = 0; i < bridges.size(); ++i) {
    const BridgeIndex soon =
        bridges[std::min(i + kLookAhead, bridges.size() - 1)];
    if (held_[soon] != nullptr) Prefetch(&held_[soon][Raw(destination)]);
    const Forwarding* held = held_[bridges[i]];
    if (held == nullptr) continue;
    const Forwarding now = tables.Lookup(bridges[i], destination);
    if (now == held[Raw(destination)]) continue;
    std::lock_guard lock(view_mutexes_[Raw(bridges[i]) % view_mutexes_.size()]);
    views_[bridges[i]]->SetRoute(traffic_class, destination, now);
  }
}

void Dispatcher::OnLocalState(BridgeIndex bridge) {
  if (AgentView* view = ViewOf(bridge)) view->MarkLocalState();
}

void Dispatcher::OnMeshWide() {
  for (auto& [id, recipient] : recipients_) recipient.view.MarkMeshWide();
}

}  // namespace pontoon::server
