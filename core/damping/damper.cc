#include "core/damping/damper.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/status.h"
#include "core/graph/graph_change.h"
#include "core/topology/validate.h"

namespace pontoon {
namespace {

bool IsDown(const LinkValues& values) {
  return values.loss >= 1 || values.bandwidth_bps == 0U;
}

template <typename T>
bool Near(T adopted, T latest, double share, double margin = 0) {
  const auto held = static_cast<double>(adopted);
  return std::abs(static_cast<double>(latest) - held) <=
         std::max(share * held, margin);
}

template <typename T>
bool Near(std::optional<T> adopted, std::optional<T> latest, double share,
          double margin = 0) {
  return adopted && latest ? Near(*adopted, *latest, share, margin)
                           : adopted == latest;
}

bool MayBreakWays(const Graph& before, const Graph& after) {
  const std::optional<GraphChange> change = CompareIfSmall(before, after);
  return !change || !change->bridges.empty() ||
         std::ranges::any_of(
             change->links, [](const LinkChange& link) { return !link.after; });
}

// The entries of a map of links or reporters that are down, the oldest first.
template <typename Map>
std::vector<typename Map::iterator> DownSinceLongest(Map& map) {
  std::vector<typename Map::iterator> down;
  for (auto at = map.begin(); at != map.end(); ++at) {
    if (!at->second.history.up) down.push_back(at);
  }
  std::ranges::stable_sort(down, {},
                           [](auto at) { return at->second.history.since; });
  return down;
}

}  // namespace

void Damper::History::GoUp(const DampingOptions& options, Instant now) {
  if (std::exchange(up, true)) return;
  since = now;
  const int excess = std::min(failures - options.free_failures, 20);
  if (excess > 0 && options.holds) {
    held_until = now + std::min(options.first_hold * (1 << (excess - 1)),
                                options.longest_hold);
  }
}

void Damper::History::GoDown(const DampingOptions& options, Instant now) {
  if (!std::exchange(up, false)) return;
  failures = now - since < options.steady_after ? failures + 1 : 1;
  since = now;
  held_until = kLongAgo;
}

absl::Status Damper::ApplyReport(Topology& topology, const std::string& id,
                                 const Report& report, Instant now) {
  RETURN_IF_ERROR(Validate(id, report));
  ForgetOldFailures(now);
  AgentHistory& reporter = reporters_[id];
  reporter.history.GoUp(options_, now);

  // What the report says last of each link, where null is lost.
  std::map<LinkId, const LinkValues*> said;
  for (const LinkId& lost : report.lost_links) said[lost] = nullptr;
  for (const Link& link : report.links) said[link.id] = &link.values;
  if (report.complete) {
    for (auto& [link, state] : reporter.links) {
      if (!said.contains(link)) OnDown(link, state, now);
    }
  }
  const std::optional<BridgeIndex> bridge = topology.graph().FindBridge(id);
  const Bridge* adopted =
      bridge ? topology.entry(*bridge).reported.get() : nullptr;
  Report damped{report.complete, report.bridge};
  if (report.bridge && adopted != nullptr)
    damped.bridge = Steadied(*adopted, *report.bridge);
  if (report.bridge || report.complete) {
    AwaitBridge(
        id, damped.bridge != report.bridge ? report.bridge : std::nullopt, now);
  }
  for (const auto& [link, values] : said) {
    LinkState& state = reporter.links[link];
    if (values == nullptr) {
      OnDown(link, state, now);
      damped.lost_links.push_back(link);
    } else if (IsDown(*values)) {
      OnDown(link, state, now);
      damped.links.emplace_back(link, *values).values.hold = Hold::kNone;
    } else {
      state.latest = *values;
      const bool returned = !state.history.up;
      if (returned) OnUp(reporter, link, state, now);
      if (returned || OnValues(topology, link, state, now) || report.complete)
        damped.links.push_back(Damped(link, state));
    }
  }
  const bool silent = !damped.complete && !damped.bridge &&
                      damped.links.empty() && damped.lost_links.empty();
  if (silent && adopted != nullptr) return absl::OkStatus();
  const bool first = adopted == nullptr;
  absl::Status status = topology.ApplyReport(id, damped);
  if (!status.ok()) {
    AwaitBridge(id, std::nullopt, now);
    Realign(topology, reporter, now);
    if (first) reporter.history.up = false;
  }
  if (!status.ok() || damped.complete || !damped.lost_links.empty() ||
      std::ranges::any_of(damped.links, IsDown, &Link::values)) {
    LimitDownLinks(reporter);
  }
  return status;
}

// Links derive their metrics from these fields.
Bridge Damper::Steadied(const Bridge& adopted, Bridge latest) const {
  const auto steady = [&](const auto& held, auto& value, double margin = 0) {
    if (Near(held, value, options_.jitter, margin)) value = held;
  };
  steady(adopted.delay_us, latest.delay_us, options_.delay_jitter_us);
  for (Interface& interface : latest.interfaces) {
    if (const Interface* held = adopted.InterfaceOn(interface.network)) {
      steady(held->capacity_bps, interface.capacity_bps);
      steady(held->share, interface.share);
      steady(held->cost, interface.cost);
    }
  }
  return latest;
}

// Bridges' figures are settings, so those that stay the same have lasted.
void Damper::AwaitBridge(const std::string& id, std::optional<Bridge> latest,
                         Instant now) {
  AgentHistory& reporter = reporters_.at(id);
  if (reporter.latest == latest) return;
  bridge_timers_.erase({reporter.latest_due, id});
  reporter.latest = std::move(latest);
  reporter.latest_due = now + options_.adopt_small_after;
  if (reporter.latest) bridge_timers_.emplace(reporter.latest_due, id);
}

// After a refusal: believes of each link only what the topology holds.
void Damper::Realign(const Topology& topology, AgentHistory& reporter,
                     Instant now) {
  for (auto& [id, link] : reporter.links) {
    const std::optional<LinkIndex> index = topology.IndexOf(id);
    const LinkEntry* entry =
        index ? topology.entry(index->source)
                    .FindLink({index->target, index->network})
              : nullptr;
    const History history = link.history;
    OnDown(id, link, now);
    link.history = history;
    link.history.up =
        entry != nullptr && entry->reported && !IsDown(*entry->reported);
    if (!link.history.up) continue;
    link.adopted = link.latest = *entry->reported;
    NoteLoss(id, link);
    // Its hold is decided afresh.
    if (link.adopted.hold != Hold::kNone) link.release_due = now;
    SetTimer(id, link);
  }
}

void Damper::ExpireReports(Topology& topology, const std::string& id,
                           Instant now) {
  AgentHistory& reporter = reporters_[id];
  reporter.history.GoDown(options_, now);
  AwaitBridge(id, std::nullopt, now);
  for (auto& [link, state] : reporter.links) OnDown(link, state, now);
  topology.ExpireReports(id);
  LimitDownLinks(reporter);
  expired_entries_ += 1 + reporter.links.size();
  if (expired_entries_ > options_.most_expired_entries) LimitExpiredReporters();
}

void Damper::OnDown(const LinkId& id, LinkState& link, Instant now) {
  link.history.GoDown(options_, now);
  link.drift.reset();
  link.large_due = link.small_due = link.release_due = kNever;
  SetTimer(id, link);
  flapping_.erase(id);
  lossy_.Forget(id);
}

void Damper::OnUp(const AgentHistory& reporter, const LinkId& id,
                  LinkState& link, Instant now) {
  link.history.GoUp(options_, now);
  link.adopted = link.latest;
  NoteLoss(id, link);
  const Instant release =
      std::max(link.history.held_until, reporter.history.held_until);
  if (release <= now) return;
  flapping_.insert(id);
  checked_.reset();
  link.release_due = release;
  SetTimer(id, link);
}

bool Damper::IsJitter(const LinkValues& adopted,
                      const LinkValues& latest) const {
  return Near(adopted.bandwidth_bps, latest.bandwidth_bps, options_.jitter) &&
         Near(adopted.delay_us, latest.delay_us, options_.jitter,
              options_.delay_jitter_us) &&
         Near(adopted.cost, latest.cost, options_.jitter) &&
         Near(adopted.loss, latest.loss, 0, options_.loss_jitter) &&
         Near(adopted.multicast_loss, latest.multicast_loss, 0,
              options_.loss_jitter);
}

bool Damper::OnValues(const Topology& topology, const LinkId& id,
                      LinkState& link, Instant now) {
  LinkValues& adopted = link.adopted;
  const LinkValues& latest = link.latest;
  TimeChanges(id, link, now);

  const std::optional<LinkIndex> index = topology.IndexOf(id);
  const Metrics* metrics = index ? topology.graph().FindLink(*index) : nullptr;
  const double margin =
      metrics == nullptr
          ? 0
          : options_.load_jitter * static_cast<double>(metrics->bandwidth_bps);
  if (Near(adopted.traffic_bps(), latest.traffic_bps(), 0, margin) &&
      (adopted.dropped_bps > 0) == (latest.dropped_bps > 0)) {
    return false;
  }
  adopted.used_bps = latest.used_bps;
  adopted.dropped_bps = latest.dropped_bps;
  return true;
}

void Damper::TimeChanges(const LinkId& id, LinkState& link, Instant now) {
  link.large_due = IsJitter(link.adopted, link.latest)
                       ? kNever
                       : std::min(link.large_due, now + options_.adopt_after);
  if (SameDampedMetrics(link.adopted, link.latest)) {
    link.drift.reset();
    link.small_due = kNever;
  } else if (link.drift) {
    link.drift->Add(link.latest);
  } else {
    link.drift.emplace(link.latest);
    link.small_due = now + options_.adopt_small_after;
  }
  SetTimer(id, link);
}

void Damper::SetTimer(const LinkId& id, LinkState& link) {
  const Instant due =
      std::min({link.large_due, link.small_due, link.release_due});
  if (link.timer == due) return;
  timers_.erase({link.timer, id});
  link.timer = due;
  if (due != kNever) timers_.emplace(due, id);
}

Instant Damper::NextDue() const {
  const auto first = [](const auto& timers) {
    return timers.empty() ? kNever : timers.begin()->first;
  };
  return std::min({first(timers_), first(bridge_timers_), lossy_.NextDue()});
}

size_t Damper::held_count() const {
  return lossy_.held_count() +
         std::ranges::count_if(
             flapping_, [&](const LinkId& id) { return !lossy_.holds(id); });
}

// Only the metrics that moved are taken: the others' jitter must not slip in
// beside them.
void Damper::OnTimer(Topology& topology, const LinkId& id, Instant now) {
  LinkState& link = StateOf(id);
  const LinkValues before = link.adopted;
  if (link.large_due <= now) {
    ForEachDampedMetric([&](auto metric) {
      LinkValues probe = link.adopted;
      probe.*metric = link.latest.*metric;
      if (!IsJitter(link.adopted, probe)) link.adopted = probe;
    });
  }
  if (link.small_due <= now) {
    link.adopted = link.drift->Apply(link.adopted, link.latest);
    link.drift.reset();
  }
  TimeChanges(id, link, now);
  NoteLoss(id, link);
  if (link.release_due <= now) {
    EndFlapHold(topology, id);
  } else if (link.adopted != before) {
    Publish(topology, id);
  }
}

void Damper::EndFlapHold(Topology& topology, const LinkId& id) {
  LinkState& link = StateOf(id);
  link.release_due = kNever;
  SetTimer(id, link);
  flapping_.erase(id);
  Publish(topology, id);
}

void Damper::NoteLoss(const LinkId& id, const LinkState& link) {
  if (options_.holds) lossy_.SetLoss(id, link.adopted.loss);
}

Link Damper::Damped(const LinkId& id, const LinkState& link) const {
  Link damped{id, link.adopted};
  damped.values.hold = lossy_.holds(id)         ? Hold::kLossy
                       : flapping_.contains(id) ? Hold::kFlapping
                                                : Hold::kNone;
  return damped;
}

// The topology has the link already, so no limit can refuse it.
void Damper::Publish(Topology& topology, const LinkId& id) {
  topology.ApplyReport(id.source, {.links = {Damped(id, StateOf(id))}})
      .IgnoreError();
}

bool Damper::IsCutEdge(const Graph& graph, const LinkId& id) {
  const std::optional<BridgeIndex> source = graph.FindBridge(id.source);
  const std::optional<BridgeIndex> target = graph.FindBridge(id.target);
  if (!source || !target) return true;
  const Problem problem{*source, *target};
  search_.Start(graph, problem);
  return !search_.Continue();
}

void Damper::ReleaseCutEdges(Topology& topology) {
  if (!flapping_.empty() &&
      (!checked_ || MayBreakWays(*checked_, topology.graph()))) {
    for (const LinkId& id : std::set(flapping_)) {
      if (!flapping_.contains(id) || !IsCutEdge(topology.graph(), id)) continue;
      EndFlapHold(topology, id);
      // Both directions together, so that one way is opened and not half of
      // two.
      if (flapping_.contains(id.Reversed()))
        EndFlapHold(topology, id.Reversed());
    }
  }
  checked_ = flapping_.empty() ? std::nullopt : std::optional(topology.graph());
}

void Damper::Advance(Topology& topology, Instant now) {
  while (!timers_.empty() && timers_.begin()->first <= now)
    OnTimer(topology, LinkId(timers_.begin()->second), now);
  while (!bridge_timers_.empty() && bridge_timers_.begin()->first <= now) {
    const std::string id = bridge_timers_.begin()->second;
    topology.ApplyReport(id, {.bridge = reporters_.at(id).latest})
        .IgnoreError();
    AwaitBridge(id, std::nullopt, now);
  }
  // Holds for loss keep every pair of bridges joined by themselves, so those
  // for flapping are judged on what they leave.
  lossy_.Advance(topology, now,
                 [&](const LinkId& id) { Publish(topology, id); });
  ReleaseCutEdges(topology);
}

// What has been down for this long starts afresh, and costs no memory
// meanwhile.
void Damper::ForgetOldFailures(Instant now) {
  if (now < next_sweep_) return;
  next_sweep_ = now + options_.steady_after;
  const auto forgotten = [&](const auto& entry) {
    const History& history = entry.second.history;
    return !history.up && now - history.since > 2 * options_.steady_after;
  };
  for (auto& [id, reporter] : reporters_)
    std::erase_if(reporter.links, forgotten);
  std::erase_if(reporters_, forgotten);
}

// A link that has never failed has no history to keep.
void Damper::LimitDownLinks(AgentHistory& reporter) const {
  std::erase_if(reporter.links, [](const auto& entry) {
    return !entry.second.history.up && entry.second.history.failures == 0;
  });
  if (reporter.links.size() <= options_.most_down_links) return;
  const auto down = DownSinceLongest(reporter.links);
  for (size_t i = 0; i + options_.most_down_links < down.size(); ++i)
    reporter.links.erase(down[i]);
}

// Down to half the limit, so that the sorting is seldom done.
void Damper::LimitExpiredReporters() {
  expired_entries_ = 0;
  auto expired = DownSinceLongest(reporters_);
  for (; !expired.empty(); expired.pop_back()) {
    const size_t entries = 1 + expired.back()->second.links.size();
    if (expired_entries_ + entries > options_.most_expired_entries / 2) break;
    expired_entries_ += entries;
  }
  for (const auto& each : expired) reporters_.erase(each);
}

size_t Damper::entry_count() const {
  size_t count = reporters_.size();
  for (const auto& [id, reporter] : reporters_) count += reporter.links.size();
  return count;
}

}  // namespace pontoon
