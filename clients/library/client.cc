#include "pontoon/client.h"

#include <utility>

#include "clients/library/connection.h"
#include "clients/library/watcher.h"
#include "core/base/status.h"
#include "grpcpp/channel.h"
#include "pontoon/v1/agent.grpc.pb.h"
#include "pontoon/v1/backup.grpc.pb.h"
#include "pontoon/v1/flow.grpc.pb.h"
#include "pontoon/v1/relay.grpc.pb.h"
#include "pontoon/v1/routing.grpc.pb.h"
#include "pontoon/v1/topology.grpc.pb.h"
#include "pontoon/v1/traffic_class.grpc.pb.h"

namespace pontoon::client {
namespace {

using Agents = v1::AgentService::Stub;
using Backups = v1::BackupService::Stub;
using Classes = v1::TrafficClassService::Stub;
using Flows = v1::FlowService::Stub;
using Relays = v1::RelayService::Stub;
using Routing = v1::RoutingService::Stub;
using Topology = v1::TopologyService::Stub;
using internal::Call;

constexpr size_t kPartBytes = 1 << 20;

// Stops early if the service ends the call, whose status then says why.
void WriteInParts(const v1::ImportTopologyRequest& whole,
                  const std::string& mesh,
                  grpc::ClientWriter<v1::ImportTopologyRequest>& writer) {
  v1::ImportTopologyRequest part;
  part.set_mesh(mesh);
  part.set_source(whole.source());
  size_t bytes = 0;
  const auto make_room = [&](const auto& record) {
    const size_t size = record.ByteSizeLong();
    bytes += size;
    if (bytes <= kPartBytes) return true;
    const bool written = writer.Write(part);
    part.Clear();
    bytes = size;
    return written;
  };
  for (const v1::Bridge& bridge : whole.bridges()) {
    if (!make_room(bridge)) return;
    *part.add_bridges() = bridge;
  }
  for (const v1::Link& link : whole.links()) {
    if (!make_room(link)) return;
    *part.add_links() = link;
  }
  part.set_last(true);
  if (writer.Write(part)) writer.WritesDone();
}

void WriteInParts(const v1::RestoreMeshRequest& whole, const std::string& mesh,
                  grpc::ClientWriter<v1::RestoreMeshRequest>& writer) {
  v1::RestoreMeshRequest part;
  part.set_mesh(mesh);
  part.set_replace(whole.replace());
  for (size_t at = 0; !part.last(); at += kPartBytes) {
    part.set_data(whole.data().substr(at, kPartBytes));
    part.set_last(at + kPartBytes >= whole.data().size());
    if (!writer.Write(part)) return;
  }
  writer.WritesDone();
}

template <typename Response>
void AddChunk(const Response& chunk, Response& whole) {
  whole.MergeFrom(chunk);
}

void AddChunk(const v1::GetRelaySetsResponse& chunk,
              v1::GetRelaySetsResponse& whole) {
  for (const v1::RelaySet& set : chunk.sets()) {
    if (!set.continued() || whole.sets().empty()) whole.add_sets();
    whole.mutable_sets()->rbegin()->MergeFrom(set);
    whole.mutable_sets()->rbegin()->clear_continued();
  }
}

// Merging would replace the bytes.
void AddChunk(const v1::ExportMeshResponse& chunk,
              v1::ExportMeshResponse& whole) {
  whole.mutable_data()->append(chunk.data());
}

template <typename Request>
Request InMesh(const Client& client, Request request = {}) {
  request.set_mesh(client.options().mesh);
  return request;
}

template <typename Request>
Request OfFlow(const Client& client, const std::string& id) {
  auto request = InMesh<Request>(client);
  request.set_id(id);
  return request;
}

// These make a Call of each shape of RPC. It refers to the request.
template <typename Stub, typename Request, typename Response>
auto Unary(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                        Response*),
           const Request& request) {
  return Call<Response>(
      [method, &request](auto& channel, auto& context, Response& response) {
        return (Stub(channel).*method)(&context, request, &response);
      });
}

template <typename Stub, typename Request, typename Response>
auto Chunked(std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(
                 grpc::ClientContext*, const Request&),
             const Request& request) {
  return Call<Response>(
      [method, &request](auto& channel, auto& context, Response& whole) {
        const auto reader = (Stub(channel).*method)(&context, request);
        if (reader->Read(&whole)) {
          for (Response chunk; reader->Read(&chunk);) AddChunk(chunk, whole);
        }
        return reader->Finish();
      });
}

template <typename Stub, typename Request, typename Response>
auto InParts(std::unique_ptr<grpc::ClientWriter<Request>> (Stub::*method)(
                 grpc::ClientContext*, Response*),
             const Request& whole, const std::string& mesh) {
  return Call<Response>([method, &whole, &mesh](auto& channel, auto& context,
                                                Response& response) {
    const auto writer = (Stub(channel).*method)(&context, &response);
    WriteInParts(whole, mesh, *writer);
    return writer->Finish();
  });
}

}  // namespace

absl::StatusOr<Client> Client::Create(ClientOptions options) {
  ASSIGN_OR_RETURN(auto instances, internal::Instances::Create(options));
  options.channel = instances->PublicChannel();
  return Client(Connection{std::move(options), std::move(instances)});
}

Client::Client(Connection connection)
    : connection_(std::make_shared<Connection>(std::move(connection))) {}

Client Client::ForMesh(std::string mesh) const {
  Connection other = *connection_;
  other.options.mesh = std::move(mesh);
  return Client(std::move(other));
}

const ClientOptions& Client::options() const { return connection_->options; }

absl::StatusOr<v1::UpdateTopologyResponse> Client::UpdateTopology(
    v1::UpdateTopologyRequest update) const {
  return connection_->Write(
      Unary(&Topology::UpdateTopology, InMesh(*this, std::move(update))));
}

absl::StatusOr<v1::ImportTopologyResponse> Client::ImportTopology(
    const v1::ImportTopologyRequest& whole) const {
  return connection_->Write(
      InParts(&Topology::ImportTopology, whole, options().mesh));
}

absl::StatusOr<v1::ListSourcesResponse> Client::ListSources() const {
  return connection_->Read(
      Chunked(&Topology::ListSources, InMesh<v1::ListSourcesRequest>(*this)));
}

absl::StatusOr<v1::RemoveSourceResponse> Client::RemoveSource(
    const std::string& source) const {
  auto request = InMesh<v1::RemoveSourceRequest>(*this);
  request.set_source(source);
  return connection_->Write(Unary(&Topology::RemoveSource, request));
}

absl::StatusOr<v1::GetTopologyResponse> Client::GetTopology() const {
  return connection_->Read(
      Chunked(&Topology::GetTopology, InMesh<v1::GetTopologyRequest>(*this)));
}

absl::StatusOr<v1::ListMeshesResponse> Client::ListMeshes() const {
  return connection_->Read(
      Unary(&Topology::ListMeshes, v1::ListMeshesRequest()));
}

absl::StatusOr<v1::DeleteMeshResponse> Client::DeleteMesh() const {
  return connection_->Write(
      Unary(&Topology::DeleteMesh, InMesh<v1::DeleteMeshRequest>(*this)));
}

absl::StatusOr<v1::ComputeRouteResponse> Client::ComputeRoute(
    const v1::RouteQuery& query) const {
  auto request = InMesh<v1::ComputeRouteRequest>(*this);
  *request.mutable_query() = query;
  return connection_->Read(Unary(&Routing::ComputeRoute, request));
}

absl::StatusOr<v1::GetRouteTableResponse> Client::GetRouteTable(
    const std::string& bridge, const v1::Preference& preference) const {
  auto request = InMesh<v1::GetRouteTableRequest>(*this);
  request.set_bridge(bridge);
  *request.mutable_preference() = preference;
  return connection_->Read(Chunked(&Routing::GetRouteTable, request));
}

absl::StatusOr<v1::GetRelaySetsResponse> Client::GetRelaySets(
    v1::RelayAlgorithm algorithm,
    const std::vector<std::string>& bridges) const {
  auto request = InMesh<v1::GetRelaySetsRequest>(*this);
  request.set_algorithm(algorithm);
  request.set_reads_split_sets(true);
  request.mutable_bridges()->Assign(bridges.begin(), bridges.end());
  return connection_->Read(Chunked(&Relays::GetRelaySets, request));
}

absl::StatusOr<v1::GetBackboneResponse> Client::GetBackbone(
    v1::GetBackboneRequest request) const {
  return connection_->Read(
      Chunked(&Relays::GetBackbone, InMesh(*this, std::move(request))));
}

absl::StatusOr<v1::SetTrafficClassResponse> Client::SetTrafficClass(
    const v1::TrafficClass& traffic_class) const {
  auto request = InMesh<v1::SetTrafficClassRequest>(*this);
  *request.mutable_traffic_class() = traffic_class;
  return connection_->Write(Unary(&Classes::SetTrafficClass, request));
}

absl::StatusOr<v1::DeleteTrafficClassResponse> Client::DeleteTrafficClass(
    const std::string& name) const {
  auto request = InMesh<v1::DeleteTrafficClassRequest>(*this);
  request.set_name(name);
  return connection_->Write(Unary(&Classes::DeleteTrafficClass, request));
}

absl::StatusOr<v1::ListTrafficClassesResponse> Client::ListTrafficClasses()
    const {
  return connection_->Read(Unary(&Classes::ListTrafficClasses,
                                 InMesh<v1::ListTrafficClassesRequest>(*this)));
}

absl::StatusOr<v1::ListAgentsResponse> Client::ListAgents() const {
  return connection_->Read(
      Chunked(&Agents::ListAgents, InMesh<v1::ListAgentsRequest>(*this)));
}

absl::StatusOr<v1::CreateFlowResponse> Client::CreateFlow(
    const v1::Flow& flow) const {
  auto request = InMesh<v1::CreateFlowRequest>(*this);
  *request.mutable_flow() = flow;
  return connection_->Write(Unary(&Flows::CreateFlow, request));
}

absl::StatusOr<v1::DeleteFlowResponse> Client::DeleteFlow(
    const std::string& id) const {
  return connection_->Write(
      Unary(&Flows::DeleteFlow, OfFlow<v1::DeleteFlowRequest>(*this, id)));
}

absl::StatusOr<v1::ReoptimizeFlowResponse> Client::ReoptimizeFlow(
    const std::string& id) const {
  return connection_->Write(Unary(
      &Flows::ReoptimizeFlow, OfFlow<v1::ReoptimizeFlowRequest>(*this, id)));
}

absl::StatusOr<v1::ListFlowsResponse> Client::ListFlows() const {
  return connection_->Read(
      Chunked(&Flows::ListFlows, InMesh<v1::ListFlowsRequest>(*this)));
}

absl::StatusOr<v1::ExportMeshResponse> Client::ExportMesh() const {
  return connection_->Read(
      Chunked(&Backups::ExportMesh, InMesh<v1::ExportMeshRequest>(*this)));
}

absl::StatusOr<v1::RestoreMeshResponse> Client::RestoreMesh(
    const v1::RestoreMeshRequest& whole) const {
  return connection_->Write(
      InParts(&Backups::RestoreMesh, whole, options().mesh));
}

Watch Client::WatchFlow(
    const std::string& id,
    std::function<void(const v1::WatchFlowResponse&)> on_state,
    DisconnectionCallback on_disconnection) const {
  const auto request = OfFlow<v1::WatchFlowRequest>(*this, id);
  return Watch(std::make_unique<internal::Watcher<v1::WatchFlowResponse>>(
      connection_->instances, options().backoff,
      [request](auto& channel, auto* context, auto* reactor) {
        Flows(channel).async()->WatchFlow(context, &request, reactor);
      },
      std::move(on_state), std::move(on_disconnection)));
}

Watch Client::WatchRoute(
    const v1::RouteQuery& query,
    std::function<void(const v1::WatchRouteResponse&)> on_route,
    DisconnectionCallback on_disconnection) const {
  auto request = InMesh<v1::WatchRouteRequest>(*this);
  *request.mutable_query() = query;
  return Watch(std::make_unique<internal::Watcher<v1::WatchRouteResponse>>(
      connection_->instances, options().backoff,
      [request](auto& channel, auto* context, auto* reactor) {
        Routing(channel).async()->WatchRoute(context, &request, reactor);
      },
      std::move(on_route), std::move(on_disconnection)));
}

Watch Client::WatchTopology(
    std::function<void(const v1::WatchTopologyResponse&)> on_revision,
    DisconnectionCallback on_disconnection) const {
  using Response = v1::WatchTopologyResponse;
  const auto request = InMesh<v1::WatchTopologyRequest>(*this);
  return Watch(std::make_unique<internal::Watcher<Response>>(
      connection_->instances, options().backoff,
      [request](auto& channel, auto* context, auto* reactor) {
        Topology(channel).async()->WatchTopology(context, &request, reactor);
      },
      std::move(on_revision), std::move(on_disconnection)));
}

}  // namespace pontoon::client
