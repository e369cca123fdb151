// A real server on the loopback address, reached through plain stubs as any
// other program would.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "google/protobuf/text_format.h"
#include "grpcpp/channel.h"
#include "grpcpp/client_context.h"
#include "pontoon/v1/agent.grpc.pb.h"
#include "pontoon/v1/backup.grpc.pb.h"
#include "pontoon/v1/flow.grpc.pb.h"
#include "pontoon/v1/relay.grpc.pb.h"
#include "pontoon/v1/routing.grpc.pb.h"
#include "pontoon/v1/topology.grpc.pb.h"
#include "pontoon/v1/traffic_class.grpc.pb.h"
#include "server/rpc/server.h"
#include "tests/support/fake_clock.h"
#include "tests/support/meshes.h"
#include "tests/support/status.h"

namespace pontoon::test {

absl::Status ToAbsl(const grpc::Status& status);
// On a connection of its own. `tls` is a directory, as for pontoond.
std::shared_ptr<grpc::Channel> Dial(const std::string& address,
                                    const std::string& tls = "");
// The body, whatever the status.
std::string HttpGet(const std::string& address, const std::string& path);

template <typename Message>
Message Parse(const std::string& text) {
  Message message;
  PONTOON_CHECK(google::protobuf::TextFormat::ParseFromString(text, &message));
  return message;
}

// The stream of a call, which is cancelled when this goes.
template <typename Stream>
struct Open {
  Open(std::unique_ptr<grpc::ClientContext> context,
       std::unique_ptr<Stream> stream)
      : context(std::move(context)), stream(std::move(stream)) {}
  Open(Open&&) noexcept = default;
  ~Open() {
    if (context != nullptr) context->TryCancel();
  }
  Stream* operator->() const { return stream.get(); }

  std::unique_ptr<grpc::ClientContext> context;
  std::unique_ptr<Stream> stream;
};

// These three take the request as text.
template <typename Stub, typename Request, typename Response>
absl::StatusOr<Response> Call(const std::unique_ptr<Stub>& stub,
                              grpc::Status (Stub::*method)(grpc::ClientContext*,
                                                           const Request&,
                                                           Response*),
                              const std::string& request) {
  grpc::ClientContext context;
  Response response;
  RETURN_IF_ERROR(
      ToAbsl((*stub.*method)(&context, Parse<Request>(request), &response)));
  return response;
}

template <typename Stub, typename Request, typename Response>
Open<grpc::ClientReader<Response>> Watch(
    const std::unique_ptr<Stub>& stub,
    std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(
        grpc::ClientContext*, const Request&),
    const std::string& request) {
  auto context = std::make_unique<grpc::ClientContext>();
  auto stream = (*stub.*method)(context.get(), Parse<Request>(request));
  return {std::move(context), std::move(stream)};
}

// Merges the chunks.
template <typename Stub, typename Request, typename Response>
absl::StatusOr<Response> Call(const std::unique_ptr<Stub>& stub,
                              std::unique_ptr<grpc::ClientReader<Response>> (
                                  Stub::*method)(grpc::ClientContext*,
                                                 const Request&),
                              const std::string& request) {
  const auto open = Watch(stub, method, request);
  Response whole;
  for (Response chunk; open->Read(&chunk);) whole.MergeFrom(chunk);
  RETURN_IF_ERROR(ToAbsl(open->Finish()));
  return whole;
}

template <typename Response>
Response Next(const Open<grpc::ClientReader<Response>>& open) {
  Response response;
  EXPECT_TRUE(open->Read(&response));
  return response;
}

// The stubs of one connection.
struct Stubs {
  using Backups = v1::BackupService::Stub;
  using Classes = v1::TrafficClassService::Stub;
  using Flows = v1::FlowService::Stub;
  using Routing = v1::RoutingService::Stub;
  using Topologies = v1::TopologyService::Stub;

  explicit Stubs(const std::string& address, const std::string& tls = "")
      : channel(Dial(address, tls)) {}

  absl::StatusOr<v1::UpdateTopologyResponse> Update(
      const std::string& request) const {
    return Call(topologies, &Topologies::UpdateTopology, request);
  }
  absl::StatusOr<v1::GetTopologyResponse> Get(
      const std::string& mesh = "") const {
    return Call(topologies, &Topologies::GetTopology, "mesh: '" + mesh + "'");
  }
  absl::StatusOr<std::string> Export(const std::string& mesh = "") const;
  absl::StatusOr<uint64_t> Restore(const std::string& mesh,
                                   const std::string& image,
                                   bool replace = false) const;

  std::shared_ptr<grpc::Channel> channel;
  std::unique_ptr<v1::AgentService::Stub> agents =
      v1::AgentService::NewStub(channel);
  std::unique_ptr<Backups> backups = v1::BackupService::NewStub(channel);
  std::unique_ptr<Classes> classes = v1::TrafficClassService::NewStub(channel);
  std::unique_ptr<Flows> flows = v1::FlowService::NewStub(channel);
  std::unique_ptr<Routing> routing = v1::RoutingService::NewStub(channel);
  std::unique_ptr<Topologies> topologies =
      v1::TopologyService::NewStub(channel);
};

// The text of a request's `links`: both directions of each edge.
std::string LinksText(const std::vector<Edge>& edges);

// "a b c".
std::string Via(const v1::Route& route);

class ServiceTest : public ::testing::Test {
 protected:
  using Agents = v1::AgentService::Stub;
  using Classes = v1::TrafficClassService::Stub;
  using Relays = v1::RelayService::Stub;
  using Routing = v1::RoutingService::Stub;
  using Topologies = v1::TopologyService::Stub;

  ServiceTest();

  // Each returns the revision.
  uint64_t Apply(const TopologyUpdate& update);
  uint64_t Write(const std::vector<Edge>& edges) {
    return Apply({.links = BothWays(edges)});
  }
  std::string Metrics() const;

  std::shared_ptr<FakeClock> clock = std::make_shared<FakeClock>();
  std::unique_ptr<server::Server> server;
  std::shared_ptr<grpc::Channel> channel;
  std::unique_ptr<Agents> agents = v1::AgentService::NewStub(channel);
  std::unique_ptr<Classes> classes = v1::TrafficClassService::NewStub(channel);
  std::unique_ptr<Relays> relays = v1::RelayService::NewStub(channel);
  std::unique_ptr<Routing> routing = v1::RoutingService::NewStub(channel);
  std::unique_ptr<Topologies> topologies =
      v1::TopologyService::NewStub(channel);
};

}  // namespace pontoon::test
