#include "clients/library/instances.h"

#include <algorithm>
#include <utility>

#include "clients/library/channel.h"
#include "core/base/status.h"

namespace pontoon::client::internal {
namespace {

// What an address has to itself before the next are dialled, as in RFC 8305.
constexpr std::chrono::milliseconds kHeadStart(250);
// gRPC waits on one channel at a time, so a search takes them in turns.
constexpr std::chrono::milliseconds kTurn(10);
constexpr std::chrono::milliseconds kProofLasts(500);

// Each of these two starts a connection if there is none.
bool IsUp(const Endpoint& endpoint) {
  return endpoint.channel->GetState(true) == GRPC_CHANNEL_READY;
}

bool IsDown(const Endpoint& endpoint) {
  return endpoint.channel->GetState(true) == GRPC_CHANNEL_TRANSIENT_FAILURE;
}

bool ComesUp(const Endpoint& endpoint, std::chrono::milliseconds patience,
             Deadline deadline) {
  deadline = std::min(deadline, Deadline::clock::now() + patience);
  for (auto state = endpoint.channel->GetState(true);
       state != GRPC_CHANNEL_READY;) {
    // Even one that is down gets its wait, which is what lets gRPC redial.
    if (!endpoint.channel->WaitForStateChange(state, deadline)) return false;
    state = endpoint.channel->GetState(true);
    if (state == GRPC_CHANNEL_TRANSIENT_FAILURE) return false;
  }
  return true;
}

}  // namespace

absl::StatusOr<std::shared_ptr<Instances>> Instances::Create(
    const ClientOptions& options) {
  ASSIGN_OR_RETURN(std::vector<std::string> targets, TargetsOf(options));
  std::shared_ptr<Instances> self(new Instances(options, std::move(targets)));
  RETURN_IF_ERROR(self->FollowCertificate());
  return self;
}

Instances::Instances(ClientOptions options, std::vector<std::string> targets)
    : options_(std::move(options)),
      targets_(std::move(targets)),
      channels_(targets_.size(), options_.channel) {}

std::shared_ptr<grpc::Channel> Instances::PublicChannel() {
  MutexLock lock(mutex_);
  return size() == 1 ? channels_.front() : NewChannelTo(0);
}

Endpoint Instances::Pick() {
  const std::vector<Endpoint> endpoints = InOrder();
  if (MutexLock lock(mutex_); !searching_) return endpoints.front();
  auto best = std::ranges::find_if(endpoints, IsUp);
  if (best == endpoints.end())
    best = std::ranges::find_if_not(endpoints, IsDown);
  return best == endpoints.end() ? endpoints.front() : *best;
}

Endpoint Instances::Await(const std::vector<bool>& tried, Deadline deadline) {
  std::vector<Endpoint> endpoints = InOrder();
  std::erase_if(endpoints, [&](const Endpoint& endpoint) {
    return tried[endpoint.index];
  });
  const Endpoint& first = endpoints.front();
  if (size() == 1 || (!IsDown(first) && ComesUp(first, kHeadStart, deadline))) {
    return first;
  }
  {
    MutexLock lock(mutex_);
    searching_ = true;
  }
  do {
    for (const Endpoint& endpoint : endpoints) {
      if (ComesUp(endpoint, kTurn, deadline)) return endpoint;
    }
  } while (!std::ranges::all_of(endpoints, IsDown) &&
           Deadline::clock::now() < deadline);
  return first;
}

std::optional<Endpoint> Instances::Proven() {
  Endpoint endpoint = InOrder().front();
  MutexLock lock(mutex_);
  if (size() == 1 || (endpoint.index == present_ && answered_at_ &&
                      Clock::now() - *answered_at_ < kProofLasts)) {
    return endpoint;
  }
  return std::nullopt;
}

void Instances::Answered(const Endpoint& endpoint) {
  if (size() == 1) return;
  // Outlives the lock, since closing a channel may run callbacks.
  Channels closing;
  MutexLock lock(mutex_);
  // A late answer on a endpoint that has been left.
  if (endpoint.channel != channels_[endpoint.index]) return;
  present_ = endpoint.index;
  answered_at_ = Clock::now();
  if (!std::exchange(searching_, false)) return;
  closing = channels_;
  for (size_t i = 0; i < size(); ++i) {
    if (i != present_) channels_[i] = NewChannelTo(i);
  }
}

absl::Status Instances::Ended(const Endpoint& endpoint,
                              const grpc::Status& status) {
  const absl::Status end(static_cast<absl::StatusCode>(status.error_code()),
                         status.error_message());
  if (size() > 1 &&
      (absl::IsUnavailable(end) || absl::IsDeadlineExceeded(end))) {
    MutexLock lock(mutex_);
    if (endpoint.channel == channels_[endpoint.index]) {
      present_ = (endpoint.index + 1) % size();
      searching_ = true;
      answered_at_.reset();
      const Channels all = channels_;
      lock.Unlock();
      for (const auto& channel : all) channel->GetState(true);
    }
  } else if (!absl::IsCancelled(end)) {
    Answered(endpoint);
  }
  return borrowed() ? end : ExplainHandshake(options_.tls, end);
}

bool Instances::Outdated(const Endpoint& endpoint) {
  return InOrder().front().certificate != endpoint.certificate;
}

absl::Status Instances::RecheckServer(const grpc::ClientContext& call,
                                      CertificateStamp& checked) const {
  if (borrowed()) return absl::OkStatus();
  const CertificateStamp now = StampOf(options_.tls);
  if (std::exchange(checked, now) == now) return absl::OkStatus();
  return CheckServer(options_.tls, call);
}

absl::Status Instances::FollowCertificate() {
  if (borrowed()) return absl::OkStatus();
  Channels closing;
  MutexLock lock(mutex_);
  const CertificateStamp stamp = StampOf(options_.tls);
  if (credentials_ && stamp == certificate_) return absl::OkStatus();
  ASSIGN_OR_RETURN(credentials_, CredentialsFrom(options_.tls));
  certificate_ = stamp;
  answered_at_.reset();
  closing = channels_;
  for (size_t i = 0; i < size(); ++i) channels_[i] = NewChannelTo(i);
  return absl::OkStatus();
}

std::vector<Endpoint> Instances::InOrder() {
  FollowCertificate().IgnoreError();
  MutexLock lock(mutex_);
  std::vector<Endpoint> endpoints(size());
  for (size_t i = 0; i < size(); ++i) {
    const size_t index = (present_ + i) % size();
    endpoints[i] = {index, channels_[index], certificate_};
  }
  return endpoints;
}

std::shared_ptr<grpc::Channel> Instances::NewChannelTo(size_t index) const {
  return NewChannel(options_, targets_[index], credentials_, size() > 1);
}

}  // namespace pontoon::client::internal
