#include "server/engine/dispatcher.h"

#include <algorithm>
#include <cstdint>
#include <future>
#include <utility>

namespace pontoon::server {
namespace {

// How much of a turn goes on each kind of work that can wait for the next.
constexpr Duration kTimeSlice = std::chrono::milliseconds(10);
constexpr size_t kLeastAgentsInParallel = 8;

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
      context().table_memory,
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
    const std::string& bridge = agent->bridge();
    Remove(bridge);
    Recipient& recipient = recipients_[bridge];
    const auto list = [this, &recipient] { stale_.push_back(&recipient); };
    recipient = {agent, &views_.Add(bridge, AgentView(algorithms, list)),
                 hello->holds_routes};
    list();
    if (!restart_over_) earlier_gateways_[bridge] = hello->gateways;
    some_closed_ |= !agent->connected();
  });
}

void Dispatcher::OnAgentClosed() {
  Post([this] { some_closed_ = true; });
}

void Dispatcher::ReleaseTables() {
  Post([this] {
    DropClosedAgents();
    if (!plan_ || !recipients_.empty()) return;
    plan_->DropTablesAndRelays();
    planned_ = nullptr;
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

void Dispatcher::AwaitTurn(Task task) {
  auto done = std::make_shared<std::promise<void>>();
  const std::future<void> future = done->get_future();
  AfterSending([task = std::move(task), done = std::move(done)] {
    task();
    done->set_value();
  });
  future.wait();
}

std::shared_ptr<Standby> Dispatcher::AwaitStandby(const Graph& coming) {
  std::shared_ptr<Standby> standby;
  AwaitTurn([&] {
    if (plan_) standby = plan_->MakeStandby(coming);
    if (standby != nullptr) standby_after_ = planned_->commits;
  });
  return standby;
}

// Each round takes in what was reported during the last, for as long as that
// halves the work that is left.
void Dispatcher::Prepare(const std::function<Topology()>& coming) {
  // If the write and the reports both bring new names, the write's get other
  // indices, and the standby is lost.
  constexpr int kAttempts = 2;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    std::shared_ptr<Standby> standby = AwaitStandby(coming().graph());
    if (standby == nullptr) return;
    size_t last = SIZE_MAX;
    for (Topology now = coming(); standby->CanFollow(now.graph());
         now = coming()) {
      const size_t changed = standby->Advance(now);
      if (changed == 0 || changed > std::exchange(last, changed) / 2) {
        AwaitTurn([&] { standby_ = std::move(standby); });
        return;
      }
    }
  }
}

void Dispatcher::Follow(const RevisionPtr& latest,
                        std::optional<Time> arrival) {
  DropClosedAgents();
  if (plan_) {
    const Time start = context().clock.Now();
    AdvancePlan(latest);
    // Or a flood of changes would leave the trees no time to grow.
    const Duration build_time = context().clock.Now() - start;
    const bool restart_over = RestartIsOver();
    AdvanceGateways(restart_over);
    AdvanceDscpMarks();
    if (ServeStale(restart_over, arrival)) Wake();
    // A standby must number new destinations as the plan will.
    if (stale_.empty() && !standby_after_) plan_->OnAllCaughtUp();
    if (plan_->tables().has_work()) BuildTables(build_time);
  }
  UpdateStats(*latest);
  for (const Task& task : std::exchange(after_sending_, {})) task();
}

void Dispatcher::AdvancePlan(const RevisionPtr& latest) {
  if (latest == planned_ &&
      plan_->tables().demand().agents == recipients_.size())
    return;
  std::shared_ptr<Standby> standby;
  if (standby_after_ && latest->commits != *standby_after_) {
    standby_after_.reset();
    standby.swap(standby_);
  }
  planned_ = latest;
  plan_->Advance(latest->topology, latest->flows, latest->classes,
                 recipients_.size(), views_, standby.get());
  // It has the old trees now, which are slow to free.
  if (standby != nullptr)
    context().store_pool.Post([last = std::move(standby)] {});
}

void Dispatcher::BuildTables(Duration at_least) {
  const Time end = context().clock.Now() + at_least;
  do {
    plan_->BuildTables(views_);
  } while (plan_->tables().has_work() && context().clock.Now() < end);
  Wake();
}

void Dispatcher::AdvanceGateways(bool restart_over) {
  const Instant now = ToInstant(context().clock.Now());
  plan_->AdvanceGateways(now, views_);
  if (restart_over) {
    for (const auto& [id, gateways] : std::exchange(earlier_gateways_, {})) {
      const std::optional<BridgeIndex> bridge = plan_->graph().FindBridge(id);
      for (const Gateway& each : gateways) {
        if (bridge) plan_->ResumeGateway(*bridge, each);
      }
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

bool Dispatcher::ServeStale(bool restart_over, std::optional<Time> arrival) {
  const auto update =
      arrival && !recipients_.empty()
          ? std::make_shared<Convergence>(context().observer, *arrival)
          : nullptr;
  const auto may_send = [&](const Recipient* each) {
    return restart_over || !each->in_graceful_restart;
  };
  std::vector<Recipient*> quick;
  std::vector<Recipient*> slow;
  for (Recipient* each : stale_)
    (each->view->needs_whole_tables() ? slow : quick).push_back(each);
  // To encode and write an update takes far longer than to work it out.
  Mutex mutex;
  auto next = quick.begin();
  const auto serve_quick = [&] {
    for (MutexLock lock(mutex); next != quick.end(); lock.Lock()) {
      Recipient* each = *next++;
      const Task deliver = Serve(*each, may_send(each), update);
      lock.Unlock();
      if (deliver) deliver();
    }
  };
  if (quick.size() >= kLeastAgentsInParallel) {
    context().cpu_pool.Join(serve_quick);
  } else {
    serve_quick();
  }
  const Time end = context().clock.Now() + kTimeSlice;
  bool has_time = true;
  for (Recipient* each : slow) {
    if (const Task deliver = Serve(*each, has_time && may_send(each), update))
      deliver();
    if (!each->view->stale()) has_time = context().clock.Now() < end;
  }
  std::erase_if(stale_, [](Recipient* each) { return !each->view->stale(); });
  return !has_time;
}

Task Dispatcher::Serve(Recipient& recipient, bool may_send,
                       const std::shared_ptr<Convergence>& update) {
  // A newcomer's snapshot is no answer to an update, so it is not timed.
  const bool newcomer = recipient.view->needs_snapshot();
  const bool timed =
      update != nullptr && !newcomer && !recipient.in_graceful_restart;
  if (newcomer && may_send)
    recipient.bridge = views_.Locate(recipient.agent->bridge(), plan_->graph());
  // It is missing if the session has been closed, and we have yet to hear.
  const bool has_tables = may_send &&
                          plan_->graph().contains(recipient.bridge) &&
                          plan_->Serve(recipient.bridge, !newcomer);
  const bool has_this_revision = recipient.sent_revision == planned_->number;
  if (has_this_revision) AskForRevision();
  const bool can_send = has_tables && !has_this_revision && recipient.ready;
  Task deliver = can_send ? PrepareUpdate(recipient) : nullptr;
  const bool sent = deliver != nullptr;
  if (sent && timed) {
    context().observer.OnPush(Audience::kAgent,
                              context().clock.Now() - update->arrival());
  }
  const bool behind = !can_send || plan_->classes() != planned_->classes;
  const bool concerned = timed && (sent || behind);
  recipient.agent->SetBehind(behind, concerned ? update : nullptr);
  return deliver;
}

// After sending, so that no agent waits for it.
void Dispatcher::UpdateStats(const Revision& revision) {
  MutexLock lock(stats_mutex_);
  if (!revision.exists) flaps_ = FlapCounter();
  if (plan_) stats_.backbone_size = plan_->backbone_size();
  const TableStatus tables = plan_ ? plan_->tables().status() : TableStatus();
  const bool was_slow =
      std::exchange(stats_.tables, tables).mode == TableMode::kSlow;
  const std::vector<LinkId> flapping = flaps_.Advance(
      revision.topology.graph(), ToInstant(context().clock.Now()));
  lock.Unlock();
  if (was_slow != (tables.mode == TableMode::kSlow))
    context().observer.OnSlowMode(mesh().name(), tables);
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

void Dispatcher::Remove(const std::string& bridge) {
  const auto removed = recipients_.extract(bridge);
  if (!removed) return;
  if (removed.mapped().view->stale()) std::erase(stale_, &removed.mapped());
  views_.Remove(removed.key());
  earlier_gateways_.erase(removed.key());
}

void Dispatcher::DropClosedAgents() {
  if (!std::exchange(some_closed_, false)) return;
  for (auto next = recipients_.begin(); next != recipients_.end();) {
    const auto& [bridge, recipient] = *next++;
    if (!recipient.agent->connected()) Remove(bridge);
  }
}

bool Dispatcher::RestartIsOver() {
  if (restart_over_ || !restart_deadline_) return restart_over_;
  restart_over_ = context().clock.Now() >= *restart_deadline_;
  if (!restart_over_) WakeAt(context().clock, *restart_deadline_);
  return restart_over_ ||
         (std::ranges::any_of(stale_, &Recipient::in_graceful_restart) &&
          NoAgentIsMissing(*planned_));
}

Task Dispatcher::PrepareUpdate(Recipient& recipient) {
  recipient.in_graceful_restart = false;
  Instructions instructions = recipient.view->CatchUp(*plan_, recipient.bridge);
  if (instructions.empty()) return nullptr;
  instructions.revision = recipient.sent_revision = planned_->number;
  recipient.ready = false;
  const auto mark_ready = [this, agent = std::weak_ptr(recipient.agent)] {
    const auto same = agent.lock();
    const auto at = same ? recipients_.find(same->bridge()) : recipients_.end();
    if (at != recipients_.end() && at->second.agent == same) {
      at->second.ready = true;
    }
  };
  return recipient.agent->PrepareDelivery(std::move(instructions),
                                          [weak = Weak(this), mark_ready] {
                                            if (auto self = weak.lock())
                                              self->Post(mark_ready);
                                          });
}

}  // namespace pontoon::server
