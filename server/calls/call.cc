#include "server/calls/call.h"

#include <utility>

#include "core/base/status.h"
#include "core/base/text.h"
#include "server/calls/api.h"
#include "server/calls/inflate.h"
#include "server/calls/limits.h"
#include "server/wire/parsed_size.h"

namespace pontoon::server {
namespace {

// A usual request is smaller than the call itself, which has a limit of its
// own.
size_t Billable(size_t bytes) { return bytes - std::min<size_t>(bytes, 4096); }

}  // namespace

Call::Call(Engine& engine, Method& method, CallMemory& memory,
           Deadline deadline)
    : engine_(engine),
      method_(method),
      memory_(memory),
      deadline_(deadline),
      start_(engine.context().clock.Now()) {
  method_.metrics.OnStart();
}

Call::~Call() { Refund(); }

absl::Status Call::Parse(const grpc::ByteBuffer& bytes,
                         google::protobuf::Message& message) {
  grpc::Slice whole;
  if (!bytes.TrySingleSlice(&whole).ok() &&
      !bytes.DumpToSingleSlice(&whole).ok()) {
    return Invalid("the request cannot be read");
  }
  std::string_view text(reinterpret_cast<const char*>(whole.begin()),
                        whole.size());
  const std::optional<std::string> inflated = Inflate(text, kMaxRequestBytes);
  if (inflated) text = *inflated;
  if (text.size() > kMaxRequestBytes) {
    return Exhausted("the request inflates to more than ",
                     kMaxRequestBytes >> 20, " MiB");
  }
  RETURN_IF_ERROR(Charge(ParsedSize(text, *message.GetDescriptor())));
  if (!message.ParseFromArray(text.data(), static_cast<int>(text.size()))) {
    return Invalid("the request is no ", message.GetTypeName(),
                   ", or has text that is not UTF-8");
  }
  return absl::OkStatus();
}

// An operator's reads do not compete with readers'.
access::Role Call::memory_role() const {
  constexpr access::Role kOperator = access::Role::kOperator;
  return method_.role == access::Role::kReader && caller.credentials &&
                 caller.credentials->identity.MayEverActAs(kOperator).ok()
             ? kOperator
             : method_.role;
}

absl::Status Call::Charge(size_t bytes) {
  const size_t before = charged_;
  if (const size_t more = Billable(before + bytes) - Billable(before);
      more > 0) {
    const access::Role role = memory_role();
    if (MemoryPool& pool = memory_.For(role);
        !pool.TryTake(caller.client, more)) {
      return Exhausted("the call would take ", ((before + bytes) >> 20) + 1,
                       " MiB of memory, and this client's calls in the role ",
                       access::NameOf(role), " may take ", pool.share() >> 20,
                       " MiB together, or less while others take much; see "
                       "--max-request-memory");
    }
  }
  charged_ += bytes;
  return absl::OkStatus();
}

void Call::Refund() {
  if (const size_t bytes = Billable(charged_.exchange(0)); bytes > 0)
    memory_.For(memory_role()).GiveBack(caller.client, bytes);
}

void Call::Read(std::function<void(const grpc::ByteBuffer*)> next) {
  const CallPtr self = shared_from_this();
  std::unique_lock lock(mutex_);
  if (closed_with_) return;
  next_ = std::move(next);
  ++busy_;
  lock.unlock();
  StartReading(&incoming_);
  lock.lock();
  --busy_;
  FinishIfIdle(lock);
}

void Call::AfterRead(bool ok) {
  std::unique_lock lock(mutex_);
  const auto next = std::exchange(next_, nullptr);
  grpc::ByteBuffer message;
  message.Swap(&incoming_);
  const bool wanted = !closed_with_;
  lock.unlock();
  if (wanted) next(ok ? &message : nullptr);
}

void Call::SetTerm(uint64_t term, std::function<bool()> lasts) {
  std::lock_guard lock(mutex_);
  term_ = term;
  term_lasts_ = std::move(lasts);
}

bool Call::CheckTerm() {
  if (!term_lasts_ || term_lasts_()) return true;
  Close(MeshHasMoved(mesh));
  return false;
}

void Call::Write(const grpc::ByteBuffer& message, Task written) {
  if (!CheckTerm()) return;
  std::unique_lock lock(mutex_);
  if (closed_with_) return;
  outgoing_ = message;
  written_ = std::move(written);
  ++busy_;
  lock.unlock();
  StartWriting(&outgoing_);
}

void Call::AfterWrite(bool ok) {
  if (!ok) Close(absl::CancelledError());
  std::unique_lock lock(mutex_);
  outgoing_.Clear();
  const Task written = std::exchange(written_, nullptr);
  const bool wanted = !closed_with_;
  --busy_;
  FinishIfIdle(lock);
  if (wanted) written();
}

void Call::CloseWith(const grpc::ByteBuffer& last_message) {
  if (!CheckTerm()) return;
  std::unique_lock lock(mutex_);
  if (closed_with_) return;
  closed_with_ = absl::OkStatus();
  last_message_ = last_message;
  FinishIfIdle(lock);
}

void Call::Close(absl::Status status) {
  std::unique_lock lock(mutex_);
  if (closed_with_) return;
  // Even that something is missing is not for a former owner to say.
  const bool stale = !absl::IsUnavailable(status) &&
                     !absl::IsCancelled(status) && term_lasts_ &&
                     !term_lasts_();
  closed_with_ = stale ? MeshHasMoved(mesh) : std::move(status);
  FinishIfIdle(lock);
}

// Releases the lock.
void Call::FinishIfIdle(std::unique_lock<std::mutex>& lock) {
  const bool finish =
      closed_with_ && busy_ == 0 && !std::exchange(finished_, true);
  lock.unlock();
  if (!finish) return;
  // A message travels percent-encoded in a header, and clients allow 8 KiB.
  constexpr size_t kMostMessageBytes = 2000;
  const absl::StatusCode code = closed_with_->code();
  method_.metrics.OnEnd(code, engine_.context().clock.Now() - start_);
  StartFinishing(
      last_message_ ? &*last_message_ : nullptr,
      {static_cast<grpc::StatusCode>(code),
       Shortened(std::string(closed_with_->message()), kMostMessageBytes)});
}

bool Call::closed() {
  std::unique_lock lock(mutex_);
  if (!closed_with_ && Abandoned()) closed_with_ = absl::CancelledError();
  const bool closed = closed_with_.has_value();
  FinishIfIdle(lock);
  return closed;
}

void Call::Hold(std::shared_ptr<void> held) {
  std::lock_guard lock(mutex_);
  if (!done_) held_.push_back(std::move(held));
}

void Call::AfterAll() {
  std::unique_lock lock(mutex_);
  done_ = true;
  const auto held = std::exchange(held_, {});
  lock.unlock();
}

grpc::ByteBuffer Serialize(const google::protobuf::Message& message) {
  const grpc::Slice slice(message.ByteSizeLong());
  message.SerializeWithCachedSizesToArray(const_cast<uint8_t*>(slice.begin()));
  return {&slice, 1};
}

}  // namespace pontoon::server
