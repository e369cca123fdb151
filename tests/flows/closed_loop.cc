#include "tests/flows/closed_loop.h"

#include <algorithm>
#include <set>

#include "core/base/status.h"

namespace pontoon::test {

ClosedLoop::ClosedLoop(const Records& records, uint64_t seed, Rule rule)
    : rule_(rule),
      topology_(Topology::FromRecords(records).value()),
      random_(seed) {}

FlowContext ClosedLoop::Context() {
  return {options_, topology_, now_, ++revision_, random_, router_, tally_};
}

std::vector<LinkId> ClosedLoop::BestRoute(const Flow& flow) {
  std::vector<LinkId> hops;
  for (const LinkIndex& hop :
       router_.Find(topology_.graph(), flow.query).path.hops) {
    hops.push_back(topology_.NameOf(hop));
  }
  return hops;
}

absl::Status ClosedLoop::Create(const Flow& flow) {
  if (rule_ == kAlwaysBest) {
    senders_[flow.id] = {flow, BestRoute(flow)};
    return absl::OkStatus();
  }
  RETURN_IF_ERROR(planner_.Create(Context(), flow));
  senders_[flow.id] = {flow, status(flow.id).hops};
  return absl::OkStatus();
}

absl::Status ClosedLoop::Delete(const std::string& id) {
  RETURN_IF_ERROR(planner_.Delete(Context(), id));
  senders_.erase(id);
  Advance();
  return absl::OkStatus();
}

absl::Status ClosedLoop::Reoptimise(const std::string& id) {
  RETURN_IF_ERROR(planner_.Reoptimise(Context(), id));
  Advance();
  return absl::OkStatus();
}

void ClosedLoop::Apply(const TopologyUpdate& update) {
  PONTOON_CHECK(topology_.Apply(update).ok());
  Advance();
}

void ClosedLoop::Steer(Sender& sender, const std::vector<LinkId>& hops) {
  if (hops == sender.hops) return;
  sender.hops = hops;
  ++moves_;
  last_move_ = now_;
}

void ClosedLoop::Advance() {
  planner_.Advance(Context());
  for (const auto& each : planner_.List()) {
    Steer(senders_.at(each->flow.id), each->status.hops);
  }
}

std::map<LinkId, uint64_t> ClosedLoop::Offered() const {
  std::map<LinkId, uint64_t> offered = outside_;
  for (const auto& [id, sender] : senders_) {
    for (const LinkId& hop : sender.hops) offered[hop] += sender.flow.rate_bps;
  }
  return offered;
}

uint64_t ClosedLoop::Capacity(const LinkId& link) const {
  const Metrics* metrics = topology_.graph().FindLink(*topology_.IndexOf(link));
  return metrics != nullptr ? metrics->bandwidth_bps : 0;
}

void ClosedLoop::PassTime(Instant until) {
  const double seconds = std::chrono::duration<double>(until - now_).count();
  const std::map<LinkId, uint64_t> offered = Offered();
  for (const auto& [id, sender] : senders_) {
    double carried = sender.hops.empty() ? 0 : 1;
    for (const LinkId& hop : sender.hops) {
      carried = std::min(carried, static_cast<double>(Capacity(hop)) /
                                      static_cast<double>(offered.at(hop)));
    }
    const double bits = static_cast<double>(sender.flow.rate_bps) * seconds;
    offered_bits_ += bits;
    lost_bits_ += bits * (1 - carried);
  }
  now_ = until;
}

void ClosedLoop::Report() {
  TopologyUpdate update{.links = topology_.AllRecords().links};
  for (Link& link : update.links) {
    const uint64_t offered = (*sample_)[link.id];
    link.values.used_bps = std::min(offered, *link.values.bandwidth_bps);
    link.values.dropped_bps = offered - link.values.used_bps;
    link.sampling.age = kReportAge;
  }
  PONTOON_CHECK(topology_.Apply(update).ok());
  planner_.Measure(Context(), update.links, 0);
  if (rule_ == kPontoon) return;
  for (auto& [id, sender] : senders_) Steer(sender, BestRoute(sender.flow));
}

void ClosedLoop::Run(Micros span) {
  for (const Instant end = now_ + span; now_ < end;) {
    const Instant next = sample_ ? next_report_ : next_report_ - kReportAge;
    PassTime(std::max(now_, std::min({end, next, planner_.NextDue()})));
    if (now_ == next && sample_) {
      Report();
      sample_.reset();
      next_report_ += kReportEvery;
    }
    Advance();
    if (now_ == next_report_ - kReportAge) sample_ = Offered();
  }
}

std::string ClosedLoop::Via(const std::string& id) const {
  const std::vector<LinkId>& hops = senders_.at(id).hops;
  std::string via = hops.empty() ? "" : hops[0].source;
  for (const LinkId& hop : hops) via += " " + hop.target;
  return via;
}

size_t ClosedLoop::OverflowedLinks() const {
  return std::ranges::count_if(Offered(), [&](const auto& link) {
    return link.second > Capacity(link.first);
  });
}

std::vector<std::string> ClosedLoop::FlowsThatCouldRelieve() const {
  std::map<LinkId, uint64_t> offered = Offered();
  const std::vector<Link> links = topology_.AllRecords().links;
  std::vector<std::string> movable;
  for (const auto& [id, sender] : senders_) {
    const auto overflowed = [&](const LinkId& hop) {
      return offered[hop] > Capacity(hop);
    };
    if (std::ranges::none_of(sender.hops, overflowed)) continue;
    std::set<std::string> reached = {sender.flow.query.source};
    for (size_t before = 0; before != reached.size();) {
      before = reached.size();
      for (const Link& link : links) {
        if (!reached.contains(link.id.source) ||
            reached.contains(link.id.target))
          continue;
        const bool on_it = std::ranges::count(sender.hops, link.id) > 0;
        if (offered[link.id] + (on_it ? 0 : sender.flow.rate_bps) <=
            Capacity(link.id)) {
          reached.insert(link.id.target);
        }
      }
    }
    if (reached.contains(sender.flow.query.target)) movable.push_back(id);
  }
  return movable;
}

}  // namespace pontoon::test
