// One call of any shape, as bytes in and bytes out. So nothing is parsed for a
// caller who is refused, and a call can be proxied as it came.
//
// This keeps the rules of gRPC's callback API in one place: one read and one
// write in flight, and one Finish, whichever thread asks first.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/base/mutex.h"
#include "google/protobuf/message.h"
#include "grpcpp/support/byte_buffer.h"
#include "grpcpp/support/status.h"
#include "server/calls/call_memory.h"
#include "server/calls/caller.h"
#include "server/engine/engine.h"

namespace pontoon::server {

struct Method;
class Call;
using CallPtr = std::shared_ptr<Call>;

// Thread-safe. It may be held after it has ended, and then does nothing.
class Call : public std::enable_shared_from_this<Call> {
 public:
  using Deadline = std::chrono::system_clock::time_point;

  Call(Engine& engine, Method& method, CallMemory& memory, Deadline deadline);
  virtual ~Call();

  Engine& engine() const { return engine_; }
  const Method& method() const { return method_; }
  Deadline deadline() const { return deadline_; }

  // These are set before the call is served.
  Caller caller;
  std::string mesh;
  // In a cluster, for a reader of a mesh that neither exists nor has an owner:
  // a revision between those that it had and will have, and what to call once a
  // watch has been told.
  struct Absence {
    uint64_t revision = 0;
    std::function<void(const CallPtr&)> await_mesh;
  };
  std::optional<Absence> absence;
  // In a cluster: the owner's term, and whether that is sure to last still.
  // Nothing is sent once it is not.
  void SetTerm(uint64_t term, std::function<bool()> lasts);
  uint64_t term() const;

  // The memory that a message takes is charged to the call for as long as that
  // is held, unless it is refunded.
  absl::Status Parse(const grpc::ByteBuffer& bytes,
                     google::protobuf::Message& message);
  absl::Status Charge(size_t bytes);
  void Refund();

  // Gives the client's next message, or null after its last. `next` is dropped
  // if the call closes first. Not to be called again before that.
  void Read(std::function<void(const grpc::ByteBuffer*)> next);
  // The same goes for `written`.
  void Write(const grpc::ByteBuffer& message, Task written);
  void CloseWith(const grpc::ByteBuffer& last_message);
  // Waits only for a write in flight.
  void Close(absl::Status status);
  // A call whose client has gone is closed, at the latest by asking.
  bool closed();

  // Keeps it until gRPC is done with the call.
  void KeepAlive(std::shared_ptr<void> held);

 protected:
  virtual bool Abandoned() const { return false; }
  virtual void StartReading(grpc::ByteBuffer* into) = 0;
  virtual void StartWriting(const grpc::ByteBuffer* message) = 0;
  // `last_message` may be null.
  virtual void StartFinishing(const grpc::ByteBuffer* last_message,
                              const grpc::Status& status) = 0;

  void AfterRead(bool ok);
  void AfterWrite(bool ok);
  void AfterAll();

 private:
  access::Role memory_role() const;
  // Closes the call if the term is over, and returns whether it is still open.
  bool CheckTerm() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Releases the lock. Clang cannot follow one that is passed on.
  void FinishIfIdle(MutexLock& lock)
      ABSL_UNLOCK_FUNCTION(mutex_) ABSL_NO_THREAD_SAFETY_ANALYSIS;

  Engine& engine_;
  Method& method_;
  CallMemory& memory_;
  const Deadline deadline_;
  const Time start_;
  std::atomic<size_t> charged_ = 0;

  mutable Mutex mutex_;
  uint64_t term_ ABSL_GUARDED_BY(mutex_) = 0;
  std::function<bool()> term_lasts_ ABSL_GUARDED_BY(mutex_);
  // Never changes once set.
  std::optional<absl::Status> closed_with_ ABSL_GUARDED_BY(mutex_);
  std::optional<grpc::ByteBuffer> last_message_ ABSL_GUARDED_BY(mutex_);
  // A write in flight, or a read being started, which Finish must not overtake.
  int busy_ ABSL_GUARDED_BY(mutex_) = 0;
  bool finished_ ABSL_GUARDED_BY(mutex_) = false;
  bool done_ ABSL_GUARDED_BY(mutex_) = false;
  grpc::ByteBuffer incoming_;
  grpc::ByteBuffer outgoing_;
  std::function<void(const grpc::ByteBuffer*)> next_ ABSL_GUARDED_BY(mutex_);
  Task written_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::shared_ptr<void>> kept_alive_ ABSL_GUARDED_BY(mutex_);
};

grpc::ByteBuffer Serialize(const google::protobuf::Message& message);

}  // namespace pontoon::server
