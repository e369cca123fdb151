#include "server/engine/attached_agent.h"

#include <algorithm>
#include <utility>

#include "core/base/status.h"
#include "core/base/text.h"
#include "core/topology/validate.h"

namespace pontoon::server {
namespace {

// Failures are for people to read, so a sample of them is enough.
void Abridge(std::vector<InstallFailure>& failures) {
  constexpr size_t kMostFailures = 64;
  constexpr size_t kMostBytes = 512;
  failures.resize(std::min(failures.size(), kMostFailures));
  failures.shrink_to_fit();
  for (InstallFailure& failure : failures) {
    failure = {Shortened(failure.subject, kMostBytes),
               Shortened(failure.error, kMostBytes), failure.flow};
  }
}

}  // namespace

AttachedAgent::AttachedAgent(std::shared_ptr<Mesh> mesh,
                             const AttachHello& hello,
                             StreamSink<Instructions> sink)
    : mesh_(std::move(mesh)),
      bridge_(hello.bridge),
      sink_(std::move(sink)),
      status_{.bridge = bridge_, .follows_drains = hello.follows_drains},
      last_heard_(mesh_->context().clock.Now()) {}

bool AttachedAgent::RefreshHoldTimer() {
  if (status_.connected) last_heard_ = mesh_->context().clock.Now();
  return status_.connected;
}

void AttachedAgent::OnHeartbeat() {
  MutexLock lock(mutex_);
  RefreshHoldTimer();
}

void AttachedAgent::OnReport(Report report) {
  if (const absl::Status status = Validate(bridge_, report); !status.ok()) {
    Close(Within("report", status));
    return;
  }
  MutexLock lock(mutex_);
  if (!RefreshHoldTimer()) return;
  const size_t most = mesh_->context().options.topology.links_of_agent;
  if (report.links.size() + report.lost_links.size() > most ||
      (unapplied_ && unapplied_->links.size() > most)) {
    lock.Unlock();
    Close(Exhausted("an agent may report ", most, " links at most"));
    return;
  }
  const bool queued = unapplied_.has_value();
  if (!queued || report.complete) unapplied_ = Unapplied{report.complete};
  if (report.bridge) unapplied_->bridge = std::move(report.bridge);
  for (LinkId& lost : report.lost_links) {
    unapplied_->links[std::move(lost)] = {};
  }
  for (Link& link : report.links) {
    auto& merged = unapplied_->links[link.id];
    merged = {std::move(link), ToInstant(last_heard_)};
  }
  if (queued) return;
  // Under the lock, so that it precedes the writes of whatever closes us.
  const auto self = shared_from_this();
  const auto apply = [self](Draft& draft) {
    return draft.ApplyReport(self->bridge_, self->TakeUnapplied(draft.now()));
  };
  const auto done = [self](const absl::StatusOr<uint64_t>& result) {
    if (!result.ok()) self->Close(result.status());
  };
  mesh_->Submit({apply, done, /*creates_mesh=*/false});
}

Report AttachedAgent::TakeUnapplied(Instant now) {
  MutexLock lock(mutex_);
  Unapplied taken = *std::exchange(unapplied_, std::nullopt);
  lock.Unlock();
  Report report{taken.complete, std::move(taken.bridge)};
  for (auto& [id, entry] : taken.links) {
    if (auto& [link, arrival] = entry; link) {
      link->sampling.age += std::max(now - arrival, Micros(0));
      report.links.push_back(*std::move(link));
    } else {
      report.lost_links.push_back(id);
    }
  }
  return report;
}

void AttachedAgent::OnAcknowledgement(uint64_t revision,
                                      std::vector<InstallFailure> failures) {
  MutexLock lock(mutex_);
  if (!RefreshHoldTimer() || revision < status_.acknowledged_revision) return;
  if (revision > status_.sent_revision) {
    lock.Unlock();
    Close(Invalid("acknowledgement: revision ", revision,
                  " is past the last that this stream carried"));
    return;
  }
  status_.acknowledged_revision = revision;
  backlog_.OnAcknowledged(revision, last_heard_);
  ConfirmFlows(revision, failures);
  Abridge(failures);
  status_.failures = std::move(failures);
}

// Most acknowledgements concern no flow, and those make no revision.
void AttachedAgent::ConfirmFlows(uint64_t revision,
                                 const std::vector<InstallFailure>& failures) {
  if (!mesh_->latest()->flows.Awaits(bridge_, revision)) return;
  std::vector<FlowKey> refused;
  for (const InstallFailure& failure : failures) {
    if (failure.flow != 0) refused.push_back(failure.flow);
  }
  if (std::exchange(unconfirmed_, {{revision, std::move(refused)}})) return;
  const auto confirm = [self = shared_from_this()](Draft& draft) {
    MutexLock lock(self->mutex_);
    const auto latest = *std::exchange(self->unconfirmed_, std::nullopt);
    lock.Unlock();
    draft.flows.Acknowledge(self->bridge_, latest.first, latest.second);
    return absl::OkStatus();
  };
  mesh_->Submit({.apply = confirm, .creates_mesh = false});
}

void AttachedAgent::Close(const absl::Status& why) {
  {
    MutexLock lock(mutex_);
    if (!std::exchange(status_.connected, false)) return;
    backlog_ = {};
  }
  sink_.close(why);
}

Task AttachedAgent::PrepareDelivery(Instructions instructions, Task ready) {
  MutexLock lock(mutex_);
  status_.sent_revision = instructions.revision;
  if (instructions.snapshot) status_.gateways.clear();
  if (instructions.gateways) status_.gateways = *instructions.gateways;
  return [this, instructions = std::move(instructions),
          ready = std::move(ready)]() mutable {
    sink_.deliver(std::move(instructions), std::move(ready));
  };
}

void AttachedAgent::SetBehind(bool behind,
                              std::shared_ptr<Convergence> update) {
  MutexLock lock(mutex_);
  status_.behind = behind;
  if (update != nullptr && status_.connected) backlog_.Add(std::move(update));
  if (behind) return;
  backlog_.OnSent(status_.sent_revision);
  // The agent may have answered already.
  if (status_.acknowledged_revision == status_.sent_revision) {
    backlog_.OnAcknowledged(status_.sent_revision,
                            mesh_->context().clock.Now());
  }
}

bool AttachedAgent::connected() const {
  MutexLock lock(mutex_);
  return status_.connected;
}

Time AttachedAgent::last_heard() const {
  MutexLock lock(mutex_);
  return last_heard_;
}

AgentStatus AttachedAgent::status() const {
  MutexLock lock(mutex_);
  AgentStatus status = status_;
  status.awaited_since = backlog_.oldest_arrival();
  return status;
}

}  // namespace pontoon::server
