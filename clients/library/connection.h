// How a Client makes its one-time calls.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "clients/library/instances.h"
#include "core/base/status.h"
#include "grpcpp/client_context.h"
#include "pontoon/client.h"

namespace pontoon::client {

namespace internal {

// Makes one attempt at a call, from start to finish.
template <typename Response>
using Call = std::function<grpc::Status(const std::shared_ptr<grpc::Channel>&,
                                        grpc::ClientContext&, Response&)>;

}  // namespace internal

struct Client::Connection {
  // Goes from address to address until one gives an answer other than
  // UNAVAILABLE.
  template <typename Response>
  absl::StatusOr<Response> Read(const internal::Call<Response>& call) const {
    return Make(call, &Connection::SendToEach);
  }

  // Sends once only, since a write whose answer is lost may have been applied.
  // A read goes first where it is not known which address works.
  template <typename Response>
  absl::StatusOr<Response> Write(const internal::Call<Response>& call) const {
    return Make(call, &Connection::SendOnce);
  }

  using Attempt = std::function<grpc::Status(
      const std::shared_ptr<grpc::Channel>&, grpc::ClientContext&)>;

  absl::Status SendToEach(const Attempt& attempt) const;
  absl::Status SendOnce(const Attempt& attempt) const;

  template <typename Response>
  absl::StatusOr<Response> Make(const internal::Call<Response>& call,
                                auto send) const {
    Response response;
    RETURN_IF_ERROR((this->*send)([&](auto& channel, auto& context) {
      // An earlier attempt may have left some chunks.
      response.Clear();
      return call(channel, context, response);
    }));
    return response;
  }

  ClientOptions options;
  std::shared_ptr<internal::Instances> instances;
};

}  // namespace pontoon::client
