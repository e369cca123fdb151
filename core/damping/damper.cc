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

bool BreaksWays(const GraphChange& change) {
  return change.renumbered || !change.bridges.empty() ||
         std::ranges::any_of(
             change.links, [](const LinkChange& link) { return !link.after; });
}

}  // namespace

void Damper::History::GoUp(const DampingOptions& options, Instant now) {
  if (std::exchange(up, true)) return;
  since = now;
  const int excess = std::min(failures - options.free_failures, 20);
  if (excess > 0) {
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
  Reporter& reporter = reporters_[id];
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
  for (const auto& [link, values] : said) {
    LinkState& state = reporter.links[link];
    if (values == nullptr || IsDown(*values)) {
      OnDown(link, state, now);
      if (values != nullptr) {
        damped.links.push_back({link, *values});
        continue;
      }
    } else {
      state.latest = *values;
      const bool news = state.history.up ? OnValues(topology, link, state, now)
                                         : OnUp(reporter, link, state, now);
      if (!news && !report.complete) continue;
    }
    if (state.adopted) {
      damped.links.push_back({link, *state.adopted});
    } else {
      damped.lost_links.push_back(link);
    }
  }
  const bool silent = !damped.complete && !damped.bridge &&
                      damped.links.empty() && damped.lost_links.empty();
  if (silent && adopted != nullptr) return absl::OkStatus();
  absl::Status status = topology.ApplyReport(id, damped);
  if (!status.ok()) Realign(topology, reporter);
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

// After a refusal: believes of each link only what the topology holds.
void Damper::Realign(const Topology& topology, Reporter& reporter) {
  for (auto& [id, link] : reporter.links) {
    const std::optional<LinkIndex> index = topology.IndexOf(id);
    const LinkEntry* entry =
        index ? topology.entry(index->source)
                    .FindLink({index->target, index->network})
              : nullptr;
    link.history.up =
        entry != nullptr && entry->reported && !IsDown(*entry->reported);
    link.adopted =
        link.history.up ? std::optional(*entry->reported) : std::nullopt;
    held_.erase(id);
    SetDue(id, link, kNever);
  }
}

void Damper::ExpireReports(Topology& topology, const std::string& id,
                           Instant now) {
  Reporter& reporter = reporters_[id];
  reporter.history.GoDown(options_, now);
  for (auto& [link, state] : reporter.links) OnDown(link, state, now);
  topology.ExpireReports(id);
}

void Damper::OnDown(const LinkId& id, LinkState& link, Instant now) {
  link.history.GoDown(options_, now);
  link.adopted.reset();
  held_.erase(id);
  SetDue(id, link, kNever);
}

bool Damper::OnUp(const Reporter& reporter, const LinkId& id, LinkState& link,
                  Instant now) {
  link.history.GoUp(options_, now);
  const Instant release =
      std::max(link.history.held_until, reporter.history.held_until);
  if (release <= now) {
    link.adopted = link.latest;
  } else {
    held_.insert(id);
    checked_.reset();
    SetDue(id, link, release);
  }
  return true;
}

bool Damper::IsJitter(const LinkValues& adopted,
                      const LinkValues& latest) const {
  return Near(adopted.bandwidth_bps, latest.bandwidth_bps, options_.jitter) &&
         Near(adopted.delay_us, latest.delay_us, options_.jitter,
              options_.delay_jitter_us) &&
         Near(adopted.cost, latest.cost, options_.jitter) &&
         Near(adopted.loss, latest.loss, 0, options_.loss_jitter);
}

bool Damper::OnValues(const Topology& topology, const LinkId& id,
                      LinkState& link, Instant now) {
  if (!link.adopted) return false;
  LinkValues& adopted = *link.adopted;
  const LinkValues& latest = link.latest;
  SetDue(id, link,
         IsJitter(adopted, latest)
             ? kNever
             : std::min(link.due, now + options_.adopt_after));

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

void Damper::SetDue(const LinkId& id, LinkState& link, Instant due) {
  if (link.due == due) return;
  timers_.erase({link.due, id});
  link.due = due;
  if (due != kNever) timers_.emplace(due, id);
}

Instant Damper::NextDue() const {
  return timers_.empty() ? kNever : timers_.begin()->first;
}

// Of a link in use, only the metrics that moved are taken: the others' jitter
// must not slip in beside them.
void Damper::Adopt(Topology& topology, const LinkId& id) {
  LinkState& link = reporters_.at(id.source).links.at(id);
  LinkValues values = link.adopted.value_or(link.latest);
  const auto take_if_moved = [&](auto LinkValues::* metric) {
    LinkValues probe = values;
    probe.*metric = link.latest.*metric;
    if (!IsJitter(values, probe)) values = probe;
  };
  take_if_moved(&LinkValues::bandwidth_bps);
  take_if_moved(&LinkValues::delay_us);
  take_if_moved(&LinkValues::cost);
  take_if_moved(&LinkValues::loss);
  // A held link can be refused if the mesh has filled up meanwhile. It then
  // counts as down, so that its next report tries again.
  if (topology.ApplyReport(id.source, {.links = {{id, values}}}).ok()) {
    link.adopted = values;
  } else if (!link.adopted) {
    link.history.up = false;
  }
  held_.erase(id);
  SetDue(id, link, kNever);
}

bool Damper::IsOnlyWay(const Graph& graph, const LinkId& id) {
  const std::optional<BridgeIndex> source = graph.FindBridge(id.source);
  const std::optional<BridgeIndex> target = graph.FindBridge(id.target);
  if (!source || !target) return true;
  const Problem problem{*source, *target};
  search_.Start(graph, problem);
  return !search_.Continue();
}

void Damper::Settle(Topology& topology, Instant now) {
  while (NextDue() <= now) Adopt(topology, LinkId(timers_.begin()->second));
  if (!held_.empty() &&
      (!checked_ || BreaksWays(Compare(*checked_, topology.graph())))) {
    for (const LinkId& id : std::set(held_)) {
      if (!held_.contains(id) || !IsOnlyWay(topology.graph(), id)) continue;
      Adopt(topology, id);
      // Both directions together, so that one way is opened and not half of
      // two.
      if (held_.contains(id.Reversed())) Adopt(topology, id.Reversed());
    }
  }
  checked_ = held_.empty() ? std::nullopt : std::optional(topology.graph());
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

}  // namespace pontoon
