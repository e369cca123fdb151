#include "server/engine/convergence.h"

#include <utility>

namespace pontoon::server {

Convergence::~Convergence() {
  if (const Time end = last_acknowledged_; end != Time::min()) {
    observer_.OnConverged(end - arrival_);
  }
}

void Convergence::OnAcknowledged(Time now) {
  Time last = last_acknowledged_;
  while (last < now && !last_acknowledged_.compare_exchange_weak(last, now)) {
  }
}

void Backlog::Add(std::shared_ptr<Convergence> update) {
  if (entries_.size() < kMostUpdates) entries_.push_back({std::move(update)});
}

void Backlog::OnSent(uint64_t revision) {
  for (auto at = entries_.rbegin();
       at != entries_.rend() && at->revision == kUnsent; ++at) {
    at->revision = revision;
  }
}

void Backlog::OnAcknowledged(uint64_t revision, Time now) {
  auto end = entries_.begin();
  for (; end != entries_.end() && end->revision <= revision; ++end) {
    end->update->OnAcknowledged(now);
  }
  entries_.erase(entries_.begin(), end);
}

std::optional<Time> Backlog::oldest_arrival() const {
  if (entries_.empty()) return std::nullopt;
  return entries_.front().update->arrival();
}

}  // namespace pontoon::server
