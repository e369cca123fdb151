// A stream with one request and no end of responses.
#pragma once

#include <functional>
#include <utility>

#include "clients/library/revision_assembler.h"
#include "clients/library/stream.h"
#include "grpcpp/support/client_callback.h"

namespace pontoon::client::internal {

template <typename Response>
class Watcher final : public Stream, private grpc::ClientReadReactor<Response> {
 public:
  using Reactor = grpc::ClientReadReactor<Response>;
  // Makes the call, and owns the request.
  using Call = std::function<void(const std::shared_ptr<grpc::Channel>&,
                                  grpc::ClientContext*, Reactor*)>;

  Watcher(std::shared_ptr<Instances> instances, Backoff backoff, Call call,
          std::function<void(const Response&)> on_response,
          DisconnectionCallback on_disconnection)
      : Stream(std::move(instances), backoff, std::move(on_disconnection)),
        call_(std::move(call)),
        on_response_(std::move(on_response)) {}

  ~Watcher() override { Shutdown(); }

 private:
  void Open(const std::shared_ptr<grpc::Channel>& channel,
            grpc::ClientContext& context) override {
    call_(channel, &context, this);
    this->StartRead(assembler_.NextChunk());
    this->StartCall();
  }

  void OnReadDone(bool ok) override {
    if (!ok || stopped() || !TrustsServer()) return;
    Heard();
    if (const Response* whole = assembler_.Assemble()) on_response_(*whole);
    this->StartRead(assembler_.NextChunk());
  }

  void OnDone(const grpc::Status& status) override { Ended(status); }

  const Call call_;
  const std::function<void(const Response&)> on_response_;
  RevisionAssembler<Response> assembler_;
};

}  // namespace pontoon::client::internal
