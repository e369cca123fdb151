#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "grpcpp/server.h"
#include "grpcpp/server_builder.h"
#include "pontoon/v1/agent.grpc.pb.h"
#include "pontoon/v1/routing.grpc.pb.h"
#include "tests/bench/service/service.h"

namespace pontoon::bench {
namespace {

class BareRouting final : public v1::RoutingService::CallbackService {
  grpc::ServerUnaryReactor* ComputeRoute(grpc::CallbackServerContext* context,
                                         const v1::ComputeRouteRequest*,
                                         v1::ComputeRouteResponse*) override {
    grpc::ServerUnaryReactor* reactor = context->DefaultReactor();
    reactor->Finish(grpc::Status::OK);
    return reactor;
  }
};

// The client asks for a push only once the last has arrived everywhere, and
// ends no stream before its last push, so no two writes to a stream overlap.
class BareAgents final : public v1::AgentService::CallbackService {
 public:
  BareAgents() {
    v1::AgentRoute& route = *push_.add_routes();
    route.set_traffic_class("default");
    route.set_bridge("n100");
    route.mutable_next_hop()->set_bridge("n200");
    route.mutable_next_hop()->set_network("radio");
  }

 private:
  using Reactor =
      grpc::ServerBidiReactor<v1::AttachRequest, v1::AttachResponse>;

  class Stream final : public Reactor {
   public:
    explicit Stream(BareAgents& owner) : owner_(owner) { StartRead(&request_); }

   private:
    void OnReadDone(bool ok) override {
      if (!ok) {
        const std::lock_guard lock(owner_.mutex_);
        std::erase(owner_.streams_, this);
        Finish(grpc::Status::OK);
        return;
      }
      if (request_.has_hello()) {
        const std::lock_guard lock(owner_.mutex_);
        owner_.streams_.push_back(this);
        StartWrite(&owner_.push_);
      } else if (request_.report().lost_links_size() > 0) {
        StartWrite(&owner_.push_);
      } else if (request_.has_acknowledgement()) {
        owner_.Push(request_.acknowledgement().revision());
      }
      StartRead(&request_);
    }
    void OnDone() override { delete this; }

    BareAgents& owner_;
    v1::AttachRequest request_;
  };

  // To the next few in turn, since one break after another affects other
  // agents.
  void Push(size_t count) {
    const std::lock_guard lock(mutex_);
    for (size_t i = 0; i < count; ++i)
      streams_[next_++ % streams_.size()]->StartWrite(&push_);
  }

  Reactor* Attach(grpc::CallbackServerContext*) override {
    return new Stream(*this);
  }

  v1::AttachResponse push_;
  std::mutex mutex_;
  std::vector<Stream*> streams_;
  size_t next_ = 0;
};

}  // namespace

void RunBareServer() {
  // As pontoond does.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  BareRouting routing;
  BareAgents agents;
  int port = 0;
  const auto server =
      grpc::ServerBuilder()
          .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(),
                            &port)
          .RegisterService(&routing)
          .RegisterService(&agents)
          .BuildAndStart();
  std::printf("127.0.0.1:%d\n", port);
  std::fflush(stdout);
  server->Wait();
  std::abort();
}

}  // namespace pontoon::bench
