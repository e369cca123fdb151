// The methods that the service answers. One cannot be listed without the role
// that it takes, and one that is not listed is refused to everyone.
#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "core/base/status.h"
#include "server/calls/call.h"
#include "server/metrics/service_metrics.h"

namespace pontoon::server {

// What follows from a call's first message.
struct Opening {
  // Absent if the call is of no single mesh.
  std::optional<std::string> mesh;
  std::function<absl::Status(const CallPtr&)> serve;
};

enum class Lifetime { kEndsByItself, kStaysOpen };

struct Method {
  using Opener =
      std::function<absl::StatusOr<Opening>(Call&, const grpc::ByteBuffer&)>;

  Method(const google::protobuf::Descriptor& request, access::Role role,
         Lifetime lifetime, Opener open, prometheus::Registry& registry);

  const google::protobuf::MethodDescriptor& descriptor;
  // As gRPC names it.
  const std::string path;
  const access::Role role;
  const Lifetime lifetime;
  const Opener open;
  MethodMetrics metrics;
};

template <typename T>
using Shared = std::shared_ptr<const T>;

class Api {
 public:
  explicit Api(prometheus::Registry& registry) : registry_(registry) {}

  // Adds the method that takes a Request. `serve` gets the first message, once
  // the caller is known to have the role in its mesh. It may run on gRPC's
  // threads, so it must not block. An error that it returns ends the call.
  template <typename Request>
  void Add(access::Role role,
           absl::Status (*serve)(const CallPtr&, const Shared<Request>&),
           Lifetime lifetime = Lifetime::kEndsByItself) {
    const auto open =
        [serve](Call& call,
                const grpc::ByteBuffer& first) -> absl::StatusOr<Opening> {
      const auto request = std::make_shared<Request>();
      RETURN_IF_ERROR(call.Parse(first, *request));
      Opening opening{.serve = [serve, request](const CallPtr& same) {
        return serve(same, request);
      }};
      if constexpr (requires { request->hello(); }) {
        if (!request->has_hello())
          return Invalid("hello must be the first message, and come only once");
        opening.mesh = request->hello().mesh();
      } else if constexpr (requires { request->mesh(); }) {
        opening.mesh = request->mesh();
      }
      return opening;
    };
    methods_.emplace_back(*Request::descriptor(), role, lifetime, open,
                          registry_);
  }

  std::deque<Method>& methods() { return methods_; }

 private:
  prometheus::Registry& registry_;
  std::deque<Method> methods_;
};

}  // namespace pontoon::server
