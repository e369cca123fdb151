#include "clients/library/prober.h"

#include <utility>

#include "grpcpp/channel.h"
#include "grpcpp/generic/generic_stub.h"
#include "grpcpp/impl/codegen/proto_utils.h"

namespace pontoon::client::internal {

Prober::Prober() = default;

Prober::~Prober() {
  MutexLock lock(mutex_);
  grpc::ClientContext* context = waiting_ ? context_.get() : nullptr;
  lock.Unlock();
  if (context != nullptr) context->TryCancel();
  lock.Lock();
  ended_.wait(lock, [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return !waiting_;
  });
}

void Prober::Start(const std::shared_ptr<grpc::Channel>& channel,
                   std::function<void()> on_answer) {
  using google::protobuf::Empty;
  MutexLock lock(mutex_);
  if (std::exchange(waiting_, true)) return;
  const auto earlier =
      std::exchange(context_, std::make_unique<grpc::ClientContext>());
  grpc::ClientContext* context = context_.get();
  lock.Unlock();
  grpc::TemplatedGenericStub<Empty, Empty>(channel).UnaryCall(
      context, "/grpc.health.v1.Health/Check", {}, &request_, &response_,
      [this, on_answer = std::move(on_answer)](const grpc::Status& status) {
        // A proxy's refusal is an answer too.
        if (status.error_code() != grpc::StatusCode::UNAVAILABLE &&
            status.error_code() != grpc::StatusCode::CANCELLED)
          on_answer();
        const MutexLock done(mutex_);
        waiting_ = false;
        ended_.notify_all();
      });
}

}  // namespace pontoon::client::internal
