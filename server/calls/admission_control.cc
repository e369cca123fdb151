#include "server/calls/admission_control.h"

#include <algorithm>
#include <utility>

#include "core/base/status.h"
#include "server/calls/api.h"
#include "server/calls/connections.h"
#include "server/os/addresses.h"

namespace pontoon::server {
namespace {

absl::Status Stopping() {
  return absl::UnavailableError("the service is stopping");
}

std::shared_ptr<Quota> Multiple(size_t factor, size_t streams) {
  return std::make_shared<Quota>(factor * std::min(streams, SIZE_MAX / 8));
}

}  // namespace

AdmissionControl::Client::Client(const ClientLimits& limits)
    : bridges(Multiple(2, limits.streams)),
      calls(Multiple(4, std::max<size_t>(limits.streams, 16))) {}

absl::Status AdmissionControl::CheckLimits(Call& call, Client& client) const {
  Caller& caller = call.caller;
  if (caller.address.empty()) return absl::OkStatus();
  const Lifetime lifetime = call.method().lifetime;
  caller.bridges = client.bridges;
  caller.place_among_calls = TryClaim(client.calls);
  if (client.open[static_cast<size_t>(lifetime)] >= limits_.streams) {
    return Exhausted(
        "this client already has its limit of ", limits_.streams,
        lifetime == Lifetime::kStaysOpen ? " streams" : " calls in progress");
  }
  if (!caller.place_among_calls)
    return Exhausted(
        "too many of this client's cancelled calls are still queued");
  if (!limits_.request_rate && IsLoopback(caller.address))
    return absl::OkStatus();
  const double rate = limits_.request_rate.value_or(kDefaultRequestRate);
  const Time now = clock_.Now();
  if (client.theoretical_arrival >= now + std::chrono::seconds(2)) {
    return Exhausted("this client is over its limit of ", rate,
                     " requests a second");
  }
  client.theoretical_arrival =
      std::max(client.theoretical_arrival, now) +
      std::chrono::ceil<Duration>(std::chrono::duration<double>(1 / rate));
  return absl::OkStatus();
}

absl::Status AdmissionControl::Admit(const grpc::ServerContextBase& context,
                                     const CallPtr& call) {
  ASSIGN_OR_RETURN(call->caller, authenticator_.Identify(context));
  RETURN_IF_ERROR(authenticator_.Verify(call->caller));
  const Lifetime lifetime = call->method().lifetime;
  MutexLock lock(mutex_);
  if (stopping_ && lifetime == Lifetime::kStaysOpen) return Stopping();
  Client& client =
      clients_.try_emplace(call->caller.client, limits_).first->second;
  RETURN_IF_ERROR(CheckLimits(*call, client));
  size_t& open = client.open[static_cast<size_t>(lifetime)];
  ++open;
  calls_->Add(call);
  lock.Unlock();
  call->KeepAlive({&open, [this](size_t* count) {
                     MutexLock again(mutex_);
                     --*count;
                   }});
  return absl::OkStatus();
}

void AdmissionControl::Review(int port) {
  std::set<std::string> busy;
  for (const CallPtr& call : calls_->List()) {
    busy.insert(call->caller.peer);
    if (absl::Status status = authenticator_.Verify(call->caller); !status.ok())
      call->Close(std::move(status));
  }
  CloseConnections(port, authenticator_.TakeRefusedPeers());
  LimitIdleConnections(port, busy,
                       std::clamp<size_t>(limits_.streams, 32, 1 << 30));

  const Time now = clock_.Now();
  MutexLock lock(mutex_);
  std::erase_if(clients_, [&](const auto& entry) {
    const Client& client = entry.second;
    return client.open[0] + client.open[1] == 0 &&
           client.theoretical_arrival <= now && client.bridges.use_count() == 1;
  });
}

void AdmissionControl::CloseStreams() {
  {
    MutexLock lock(mutex_);
    stopping_ = true;
  }
  for (const CallPtr& call : calls_->List()) {
    if (call->method().lifetime == Lifetime::kStaysOpen)
      call->Close(Stopping());
  }
}

}  // namespace pontoon::server
