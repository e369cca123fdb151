#include "server/engine/agent_registry.h"

#include <utility>

#include "core/base/status.h"
#include "core/base/text.h"
#include "core/topology/validate.h"

namespace pontoon::server {
namespace {

absl::Status Superseded(const std::string& bridge) {
  return absl::AbortedError("a newer stream speaks for bridge " +
                            Quoted(bridge));
}

}  // namespace

absl::StatusOr<std::shared_ptr<AttachedAgent>> AgentRegistry::Attach(
    AttachHello hello, StreamSink<Instructions> sink,
    const std::shared_ptr<Quota>& client_bridges) {
  RETURN_IF_ERROR(ValidateId("hello.bridge", hello.bridge));
  RETURN_IF_ERROR(Within("hello.report", Validate(hello.bridge, hello.report)));
  sink.close = [close = std::move(sink.close),
                weak = std::weak_ptr(dispatcher_)](absl::Status why) {
    if (const auto dispatcher = weak.lock()) dispatcher->OnAgentClosed();
    close(std::move(why));
  };
  auto agent = std::make_shared<AttachedAgent>(mesh_, hello, std::move(sink));

  MutexLock lock(mutex_);
  const auto known = agents_.find(hello.bridge);
  Entry entry = known != agents_.end() ? known->second : Entry();
  if (hello.session == entry.session && hello.attempt < entry.attempt)
    return Superseded(hello.bridge);
  entry.session = hello.session;
  entry.attempt = hello.attempt;
  if (client_bridges && entry.client_bridge != client_bridges) {
    entry.client_bridge = TryClaim(client_bridges);
    if (!entry.client_bridge) {
      return Exhausted(
          "this client already speaks for its limit of ",
          client_bridges->limit(),
          " bridges, each of which counts until its reports expire");
    }
  }
  const QuotaClaim place_in_queue = TryClaim(entry.unapplied_hellos);
  if (!place_in_queue) {
    return absl::UnavailableError("earlier streams of bridge " +
                                  Quoted(hello.bridge) +
                                  " are still being taken in; try again");
  }
  const auto old = std::exchange(entry.agent, agent);
  agents_[hello.bridge] = std::move(entry);
  if (old) old->Close(Superseded(hello.bridge));
  const auto said = std::make_shared<AttachHello>(std::move(hello));
  const auto apply = [said, place_in_queue](Draft& draft) {
    return draft.ApplyReport(said->bridge, said->report);
  };
  const auto done = [said, agent, dispatcher = dispatcher_](
                        const absl::StatusOr<uint64_t>& result) {
    if (result.ok()) {
      dispatcher->Add(agent, said);
    } else {
      agent->Close(result.status());
    }
  };
  mesh_->Submit({apply, done});
  CheckAt(agent->last_heard() + mesh_->context().options.hold_time, agent);
  return agent;
}

void AgentRegistry::CheckAt(Time when,
                            const std::shared_ptr<AttachedAgent>& agent) {
  mesh_->context().clock.At(
      when, [registry = weak_from_this(), weak = std::weak_ptr(agent)] {
        const auto self = registry.lock();
        const auto checked = weak.lock();
        if (self && checked) self->ExpireIfSilent(checked);
      });
}

void AgentRegistry::ExpireIfSilent(
    const std::shared_ptr<AttachedAgent>& agent) {
  Context& context = mesh_->context();
  MutexLock lock(mutex_);
  const auto current = agents_.find(agent->bridge());
  if (current == agents_.end() || current->second.agent != agent) return;
  const Time deadline = agent->last_heard() + context.options.hold_time;
  if (deadline > context.clock.Now()) {
    CheckAt(deadline, agent);
    return;
  }
  agents_.erase(current);
  agent->Close(absl::UnavailableError(
      "the agent was silent for the hold time, so its reports have expired"));
  context.observer.OnAgentExpired();
  const auto expire = [bridge = agent->bridge()](Draft& draft) {
    draft.ExpireReports(bridge);
    return absl::OkStatus();
  };
  mesh_->Submit({.apply = expire, .creates_mesh = false});
  if (agents_.empty()) dispatcher_->ReleaseTables();
}

void AgentRegistry::DisconnectAll(const absl::Status& why, Write last_write) {
  MutexLock lock(mutex_);
  for (const auto& [bridge, entry] : agents_) entry.agent->Close(why);
  // If the write fails, their reports must still expire.
  last_write.done = [self = shared_from_this(), dismissed = agents_,
                     done = std::move(last_write.done)](
                        const absl::StatusOr<uint64_t>& result) {
    if (result.ok()) self->Forget(dismissed);
    if (done) done(result);
  };
  mesh_->Submit(std::move(last_write));
}

void AgentRegistry::Forget(const Agents& dismissed) {
  MutexLock lock(mutex_);
  for (const auto& [bridge, entry] : dismissed) {
    const auto current = agents_.find(bridge);
    if (current != agents_.end() && current->second.agent == entry.agent)
      agents_.erase(current);
  }
}

std::vector<AgentStatus> AgentRegistry::List() const {
  MutexLock lock(mutex_);
  std::vector<AgentStatus> all;
  all.reserve(agents_.size());
  for (const auto& [id, entry] : agents_) all.push_back(entry.agent->status());
  return all;
}

}  // namespace pontoon::server
