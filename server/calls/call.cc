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
  MutexLock lock(mutex_);
  if (closed_with_) return;
  next_ = std::move(next);
  ++busy_;
  lock.Unlock();
  StartReading(&incoming_);
  lock.Lock();
  --busy_;
  FinishIfIdle(lock);
}

void Call::AfterRead(bool ok) {
  MutexLock lock(mutex_);
  const auto next = std::exchange(next_, nullptr);
  grpc::ByteBuffer message;
  message.Swap(&incoming_);
  const bool wanted = !closed_with_;
  lock.Unlock();
  if (wanted) next(ok ? &message : nullptr);
}

void Call::SetTerm(uint64_t term, std::function<bool()> lasts) {
  MutexLock lock(mutex_);
  term_ = term;
  term_lasts_ = std::move(lasts);
}

uint64_t Call::term() const {
  MutexLock lock(mutex_);
  return term_;
}

bool Call::CheckTerm() {
  if (!closed_with_ && term_lasts_ && !term_lasts_())
    closed_with_ = MeshHasMoved(mesh);
  return !closed_with_;
}

void Call::Write(const grpc::ByteBuffer& message, Task written) {
  MutexLock lock(mutex_);
  if (!CheckTerm()) {
    FinishIfIdle(lock);
    return;
  }
  outgoing_ = message;
  written_ = std::move(written);
  ++busy_;
  lock.Unlock();
  StartWriting(&outgoing_);
}

void Call::AfterWrite(bool ok) {
  if (!ok) Close(absl::CancelledError());
  MutexLock lock(mutex_);
  outgoing_.Clear();
  const Task written = std::exchange(written_, nullptr);
  const bool wanted = !closed_with_;
  --busy_;
  FinishIfIdle(lock);
  if (wanted) written();
}

void Call::CloseWith(const grpc::ByteBuffer& last_message) {
  MutexLock lock(mutex_);
  if (CheckTerm()) {
    closed_with_ = absl::OkStatus();
    last_message_ = last_message;
  }
  FinishIfIdle(lock);
}

void Call::Close(absl::Status status) {
  MutexLock lock(mutex_);
  if (closed_with_) return;
  // Even that something is missing is not for a former owner to say.
  const bool stale = !absl::IsUnavailable(status) &&
                     !absl::IsCancelled(status) && term_lasts_ &&
                     !term_lasts_();
  closed_with_ = stale ? MeshHasMoved(mesh) : std::move(status);
  FinishIfIdle(lock);
}

void Call::FinishIfIdle(MutexLock& lock) {
  if (!closed_with_ || busy_ > 0 || std::exchange(finished_, true)) {
    lock.Unlock();
    return;
  }
  const absl::Status status = *closed_with_;
  const grpc::ByteBuffer* last = last_message_ ? &*last_message_ : nullptr;
  lock.Unlock();
  // A message travels percent-encoded in a header, and clients allow 8 KiB.
  constexpr size_t kMostMessageBytes = 2000;
  method_.metrics.OnEnd(status.code(), engine_.context().clock.Now() - start_);
  StartFinishing(last,
                 {static_cast<grpc::StatusCode>(status.code()),
                  Shortened(std::string(status.message()), kMostMessageBytes)});
}

bool Call::closed() {
  MutexLock lock(mutex_);
  if (!closed_with_ && Abandoned()) closed_with_ = absl::CancelledError();
  const bool closed = closed_with_.has_value();
  FinishIfIdle(lock);
  return closed;
}

void Call::KeepAlive(std::shared_ptr<void> held) {
  MutexLock lock(mutex_);
  if (!done_) kept_alive_.push_back(std::move(held));
}

void Call::AfterAll() {
  MutexLock lock(mutex_);
  done_ = true;
  const auto held = std::exchange(kept_alive_, {});
  lock.Unlock();
}

grpc::ByteBuffer Serialize(const google::protobuf::Message& message) {
  const grpc::Slice slice(message.ByteSizeLong());
  message.SerializeWithCachedSizesToArray(const_cast<uint8_t*>(slice.begin()));
  return {&slice, 1};
}

}  // namespace pontoon::server
