// The sending half of a server stream, which keeps the callback API's rules in
// one place: one write in flight, its message alive until it is done, and one
// Finish, whichever thread asks first.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include "core/base/status.h"
#include "server/engine/outlet.h"
#include "server/rpc/calls.h"
#include "server/wire/chunks.h"

namespace pontoon::server {

template <typename Response,
          typename Reactor = grpc::ServerWriteReactor<Response>>
class Stream : public Reactor, public Closable {
 public:
  // The stream keeps itself alive until gRPC is done with it. Others may hold
  // it for longer, and then find it closed.
  template <typename Self = Stream>
  static std::shared_ptr<Self> Open(Method& method) {
    auto stream = std::make_shared<Self>(method);
    stream->self_ = stream;
    if (method.kind() == Method::kStaysOpen) method.calls().Add(stream);
    return stream;
  }

  explicit Stream(Method& method) : method_(method), start_(method.Start()) {}

  // Writes every chunk and then calls `sent`, unless the stream closes first.
  // Not to be called again before that.
  void Send(Chunks<Response> chunks, Task sent) {
    {
      std::lock_guard lock(mutex_);
      if (closed_with_) return;
      writing_ = true;
    }
    chunks_ = std::move(chunks);
    sent_ = std::move(sent);
    WriteNext();
  }

  void SendAndClose(absl::StatusOr<Chunks<Response>> chunks) {
    if (chunks.ok()) {
      Send(*std::move(chunks), [this] { Close(absl::OkStatus()); });
    } else {
      Close(chunks.status());
    }
  }

  void Close(absl::Status status) final {
    {
      std::lock_guard lock(mutex_);
      if (closed_with_) return;
      closed_with_ = std::move(status);
      if (writing_) return;  // OnWriteDone finishes.
    }
    FinishNow();
  }

  bool closed() const {
    std::lock_guard lock(mutex_);
    return closed_with_.has_value();
  }

  // An outlet that sends to_chunks(update). Call it from a reaction, or before
  // gRPC is handed the stream, as with Hold.
  template <typename Update, typename ToChunks>
  Outlet<Update> MakeOutlet(ToChunks to_chunks) {
    const std::weak_ptr<Stream> weak = self_;
    return {[weak, to_chunks](Update update, Task ready) {
              if (const auto stream = weak.lock()) {
                stream->Send(to_chunks(std::move(update)), std::move(ready));
              }
            },
            [weak](absl::Status status) {
              if (const auto stream = weak.lock()) {
                stream->Close(std::move(status));
              }
            }};
  }

  // Keeps the subscription while the stream lasts, or closes with its error.
  void Hold(absl::StatusOr<Subscription> subscription) {
    if (subscription.ok()) {
      subscription_ = *std::move(subscription);
    } else {
      Close(subscription.status());
    }
  }

 protected:
  Method& method() const { return method_; }

  void OnDone() override {
    subscription_ = nullptr;
    const std::shared_ptr<Stream> self = std::move(self_);
    if (method_.kind() == Method::kStaysOpen) method_.calls().Remove(self);
  }

 private:
  void WriteNext() {
    arena_ = std::make_unique<google::protobuf::Arena>();
    auto* message =
        google::protobuf::Arena::CreateMessage<Response>(arena_.get());
    if (!chunks_(*message)) chunks_ = nullptr;
    this->StartWrite(message);
  }

  void OnWriteDone(bool ok) final {
    arena_ = nullptr;
    if (!ok) Close(absl::CancelledError());
    std::unique_lock lock(mutex_);
    const bool closing = closed_with_.has_value();
    if (!closing && chunks_) {
      lock.unlock();
      WriteNext();
      return;
    }
    const Task sent = std::exchange(sent_, nullptr);
    writing_ = false;
    lock.unlock();
    if (closing) {
      FinishNow();
    } else {
      sent();
    }
  }

  void OnCancel() final { Close(absl::CancelledError()); }
  void FinishNow() { this->Finish(method_.End(start_, *closed_with_)); }

  Method& method_;
  const Time start_;
  std::shared_ptr<Stream> self_;
  Subscription subscription_;

  mutable std::mutex mutex_;
  // Never changes once set.
  std::optional<absl::Status> closed_with_;
  // While this is set, the three below belong to the write in flight.
  bool writing_ = false;
  Chunks<Response> chunks_;
  Task sent_;
  // Holds the message, whose many small parts then cost little to make.
  std::unique_ptr<google::protobuf::Arena> arena_;
};

// Serves a stream that ends by itself. `work` runs where it may take its time,
// perhaps after the call has been cancelled, so it must own what it reads.
template <typename Response>
grpc::ServerWriteReactor<Response>* StreamReply(
    Method& method,
    std::function<absl::StatusOr<Chunks<Response>>(
        const std::function<bool()>& cancelled)>
        work,
    ThreadPool Context::* pool = &Context::surveys) {
  const auto stream = Stream<Response>::Open(method);
  (method.engine().context().*pool).Post([stream, work = std::move(work)] {
    if (stream->closed()) return;
    stream->SendAndClose(work([&] { return stream->closed(); }));
  });
  return stream.get();
}

}  // namespace pontoon::server
