#include "clients/library/stream.h"

#include <algorithm>
#include <utility>

#include "core/base/status.h"
#include "grpcpp/client_context.h"

namespace pontoon::client {
namespace internal {
namespace {

// A takeover is over well within this time, and streams should follow it
// closely. A longer outage is better met with the usual backoff.
constexpr std::chrono::seconds kFailoverLasts(15);
constexpr std::chrono::milliseconds kLongestWaitInFailover(500);
constexpr int kBackoffsAfterRefusal = 2;

bool RetryingCanFix(absl::StatusCode code) {
  switch (code) {
    case absl::StatusCode::kUnavailable:
    // A full service may have room later.
    case absl::StatusCode::kResourceExhausted:
    // These are how a dying server or a proxy can cut a stream off.
    case absl::StatusCode::kCancelled:
    case absl::StatusCode::kDeadlineExceeded:
    case absl::StatusCode::kInternal:
    case absl::StatusCode::kUnknown:
      return true;
    // That includes ABORTED, or two agents of one bridge would take turns.
    default:
      return false;
  }
}

}  // namespace

Stream::Stream(std::shared_ptr<Instances> instances, Backoff backoff,
               DisconnectionCallback on_disconnection, bool retry_refusals)
    : instances_(std::move(instances)),
      retry_refusals_(retry_refusals),
      backoff_(backoff),
      on_disconnection_(std::move(on_disconnection)),
      longest_wait_(backoff.initial),
      jitter_(std::random_device()()),
      retry_([this] {
        MutexLock lock(mutex_);
        Attempt();
      }) {}

Stream::~Stream() = default;

void Stream::Start() {
  MutexLock lock(mutex_);
  if (!std::exchange(started_, true)) Attempt();
}

void Stream::Cancel() {
  MutexLock lock(mutex_);
  stop_cause_.Update(absl::CancelledError("the stream was cancelled"));
  if (context_) context_->TryCancel();
  call_ended_.notify_all();
}

absl::Status Stream::Wait() {
  MutexLock lock(mutex_);
  call_ended_.wait(lock, [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return !stop_cause_.ok() && !context_;
  });
  return stop_cause_;
}

bool Stream::stopped() const {
  MutexLock lock(mutex_);
  return !stop_cause_.ok();
}

void Stream::Shutdown() {
  Cancel();
  Wait().IgnoreError();
  retry_.Disable();
}

void Stream::Attempt() {
  if (!stop_cause_.ok()) return;
  context_ = std::make_unique<grpc::ClientContext>();
  opened_at_ = Clock::now();
  // The old endpoint goes only once the new one is in use. gRPC's callback
  // threads end with the last channel that uses them, which must not happen on
  // one.
  const Endpoint old = std::exchange(endpoint_, instances_->Pick());
  server_checked_ = endpoint_.certificate;
  Open(endpoint_.channel, *context_);
}

bool Stream::TrustsServer() {
  MutexLock lock(mutex_);
  // It lasts until the last reaction has returned.
  const grpc::ClientContext& context = *context_;
  lock.Unlock();
  const absl::Status status =
      instances_->RecheckServer(context, server_checked_);
  if (!status.ok()) Abandon(std::string(status.message()));
  return status.ok();
}

void Stream::Heard() {
  if (std::exchange(heard_, true)) return;
  lost_at_.reset();
  instances_->Answered(endpoint_);
}

void Stream::Abandon(const std::string& why) {
  abandoned_.emplace(grpc::StatusCode::UNAVAILABLE, why);
  MutexLock lock(mutex_);
  context_->TryCancel();
}

void Stream::Ended(const grpc::Status& status) {
  if (status.ok() && !abandoned_) {
    abandoned_.emplace(grpc::StatusCode::UNAVAILABLE,
                       "the service ended the stream");
  }
  Disconnection end{instances_->Ended(endpoint_, abandoned_.value_or(status))};
  if (instances_->size() > 1 && absl::IsUnavailable(end.status)) {
    end.status = Within(instances_->target(endpoint_), end.status);
  }
  abandoned_.reset();
  heard_ = false;
  MutexLock lock(mutex_);
  if (stop_cause_.ok()) {
    if (const auto longest = LongestWaitAfter(end.status)) {
      end.retry_in.emplace(std::uniform_int_distribution<int64_t>(
          (longest->count() + 1) / 2, longest->count())(jitter_));
    } else {
      stop_cause_ = end.status;
    }
    lock.Unlock();
    if (on_disconnection_) on_disconnection_(end);
    lock.Lock();
  }
  context_.reset();
  if (stop_cause_.ok()) retry_.Set(*end.retry_in);
  // Under the lock, since a waiter may go on to destroy this object.
  call_ended_.notify_all();
}

std::optional<std::chrono::milliseconds> Stream::LongestWaitAfter(
    const absl::Status& end) {
  if (absl::IsUnauthenticated(end) || absl::IsPermissionDenied(end)) {
    if (instances_->Outdated(endpoint_)) return backoff_.initial;
    if (retry_refusals_) return kBackoffsAfterRefusal * backoff_.max;
  }
  if (!RetryingCanFix(end.code())) return std::nullopt;
  const std::chrono::milliseconds wait = NextBackoff();
  return absl::IsUnavailable(end) && MayBeFailingOver()
             ? std::min(wait, kLongestWaitInFailover)
             : wait;
}

std::chrono::milliseconds Stream::NextBackoff() {
  if (Clock::now() - opened_at_ >= backoff_.max) {
    longest_wait_ = backoff_.initial;
  }
  return std::exchange(longest_wait_,
                       std::min(2 * longest_wait_, backoff_.max));
}

bool Stream::MayBeFailingOver() {
  if (!lost_at_) lost_at_ = Clock::now();
  // One address that answers, if only with an error, may be a load balancer's.
  return Clock::now() - *lost_at_ < kFailoverLasts &&
         (instances_->size() > 1 ||
          (!instances_->borrowed() &&
           endpoint_.channel->GetState(false) == GRPC_CHANNEL_READY));
}

}  // namespace internal

Watch::Watch() = default;
Watch::Watch(std::unique_ptr<internal::Stream> stream)
    : stream_(std::move(stream)) {
  stream_->Start();
}
Watch::Watch(Watch&& other) noexcept = default;
Watch& Watch::operator=(Watch&& other) noexcept = default;
Watch::~Watch() = default;

void Watch::Cancel() {
  if (stream_) stream_->Cancel();
}

absl::Status Watch::Wait() {
  return stream_ ? stream_->Wait() : absl::CancelledError("nothing is watched");
}

}  // namespace pontoon::client
