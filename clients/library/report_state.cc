#include "clients/library/report_state.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace pontoon::client::internal {

template <typename Message>
ReportState::Entry& ReportState::Rewrite(const Message& link) {
  const Key key{link.source(), link.target(), link.network()};
  unsent_links_.insert(key);
  Entry& entry = links_[key];
  losses_.erase(entry.loss);
  return entry = Entry();
}

void ReportState::Add(const v1::Report& report, Clock::time_point now) {
  if (report.complete() || !has_report_) {
    *this = ReportState();
    has_report_ = true;
    whole_unsent_ = true;
  }
  if (report.has_bridge()) {
    bridge_ = report.bridge();
    bridge_unsent_ = true;
  }
  for (const v1::LinkId& id : report.lost_links()) {
    Rewrite(id).loss = ++last_loss_;
    losses_[last_loss_] = {id.source(), id.target(), id.network()};
  }
  for (const v1::Link& link : report.links()) {
    Rewrite(link) = {.link = link, .added = now};
  }
  ForgetOldLosses();
}

void ReportState::ForgetOldLosses() {
  while (losses_.size() > kMostLostLinks) {
    const Key& oldest = losses_.begin()->second;
    // Only a complete report can still withdraw a link that has no entry.
    if (unsent_links_.erase(oldest) > 0) whole_unsent_ = true;
    links_.erase(oldest);
    losses_.erase(losses_.begin());
  }
}

std::optional<v1::Report> ReportState::TakeWhole(Clock::time_point now) {
  if (!has_report_) return std::nullopt;
  v1::Report report;
  report.set_complete(true);
  if (bridge_) *report.mutable_bridge() = *bridge_;
  for (const auto& [key, entry] : links_) Append(key, now, report);
  whole_unsent_ = false;
  bridge_unsent_ = false;
  unsent_links_.clear();
  return report;
}

std::optional<v1::Report> ReportState::TakeUnsent(Clock::time_point now) {
  if (whole_unsent_) return TakeWhole(now);
  if (!bridge_unsent_ && unsent_links_.empty()) return std::nullopt;
  v1::Report report;
  if (std::exchange(bridge_unsent_, false)) *report.mutable_bridge() = *bridge_;
  for (const Key& key : std::exchange(unsent_links_, {})) {
    Append(key, now, report);
  }
  return report;
}

void ReportState::Append(const Key& key, Clock::time_point now,
                         v1::Report& report) const {
  if (const Entry& entry = links_.at(key); entry.link) {
    v1::Link& link = *report.add_links() = *entry.link;
    // Otherwise an old measurement would seem to include flows placed since.
    const int64_t waited_ms =
        (now - entry.added) / std::chrono::milliseconds(1);
    if (link.used_bps() > 0 || link.dropped_bps() > 0 || link.age_ms() > 0 ||
        !link.flow_rates().empty()) {
      link.set_age_ms(std::min<int64_t>(link.age_ms() + waited_ms,
                                        std::numeric_limits<uint32_t>::max()));
    }
    return;
  }
  v1::LinkId& lost = *report.add_lost_links();
  lost.set_source(key.source);
  lost.set_target(key.target);
  lost.set_network(key.network);
}

}  // namespace pontoon::client::internal
