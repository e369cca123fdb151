// The two things that we need of gRPC and that only its generated code is meant
// to do. They are here alone, since a new release of gRPC may change them.
#pragma once

#include <memory>

#include "grpcpp/channel.h"
#include "grpcpp/impl/codegen/server_callback_handlers.h"
#include "grpcpp/impl/service_type.h"
#include "grpcpp/support/sync_stream.h"

namespace pontoon::server {

// A blocking call of any method, by its path. On the wire, a single call is a
// stream too.
template <typename Message>
std::unique_ptr<grpc::ClientReaderWriter<Message, Message>> OpenBlockingStream(
    grpc::Channel& channel, const char* path, grpc::ClientContext& context) {
  return std::unique_ptr<grpc::ClientReaderWriter<Message, Message>>(
      grpc::internal::ClientReaderWriterFactory<Message, Message>::Create(
          &channel, {path, grpc::internal::RpcMethod::BIDI_STREAMING},
          &context));
}

// A service whose methods take and give bytes. Each path must outlive it, and
// each handler is as for gRPC's callback API.
class ByteService : public grpc::Service {
 protected:
  void AddUnary(const char* path, auto handler) {
    Add<grpc::internal::CallbackUnaryHandler>(path, Shape::NORMAL_RPC, handler);
  }
  void AddServerStreaming(const char* path, auto handler) {
    Add<grpc::internal::CallbackServerStreamingHandler>(
        path, Shape::SERVER_STREAMING, handler);
  }
  void AddBidiStreaming(const char* path, auto handler) {
    Add<grpc::internal::CallbackBidiHandler>(path, Shape::BIDI_STREAMING,
                                             handler);
  }

 private:
  using Shape = grpc::internal::RpcMethod;

  template <template <typename, typename> typename Handler>
  void Add(const char* path, Shape::RpcType shape, auto handler) {
    AddMethod(new grpc::internal::RpcServiceMethod(path, shape, nullptr));
    MarkMethodRawCallback(
        count_++, new Handler<grpc::ByteBuffer, grpc::ByteBuffer>(handler));
  }

  int count_ = 0;
};

}  // namespace pontoon::server
