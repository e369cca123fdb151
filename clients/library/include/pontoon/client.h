// Pontoon's C++ client: one-time calls, and watches that outlive a restart of
// the service. For a bridge's own stream, see agent_session.h.
//
//   auto client = pontoon::client::Client::Create({.mesh = "harbour"});
//   auto answer = client->ComputeRoute(query);
//
// The .proto files say what each call and field means.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "pontoon/streams.h"
#include "pontoon/v1/agent.pb.h"
#include "pontoon/v1/backup.pb.h"
#include "pontoon/v1/flow.pb.h"
#include "pontoon/v1/relay.pb.h"
#include "pontoon/v1/routing.pb.h"
#include "pontoon/v1/topology.pb.h"
#include "pontoon/v1/traffic_class.pb.h"

namespace grpc {
class Channel;
}

namespace pontoon::client {

struct ClientOptions {
  // HOST:PORT, or any other gRPC target. For a cluster it may be a list,
  // HOST:PORT,HOST:PORT, of which one that works is used.
  std::string address = "127.0.0.1:7460";
  // Where set, it is used as it is, and `address`, `tls` and the keepalive are
  // not.
  std::shared_ptr<grpc::Channel> channel;
  // Empty means "default".
  std::string mesh;
  // For each one-time call. Zero means none.
  std::chrono::milliseconds deadline = std::chrono::seconds(60);
  // While a call is open, a connection that has been quiet for the period is
  // pinged, and dropped if no answer comes within the timeout.
  std::chrono::milliseconds keepalive_period = std::chrono::seconds(10);
  std::chrono::milliseconds keepalive_timeout = std::chrono::seconds(20);
  Backoff backoff;
  // For mutual TLS, a directory that holds ca.crt, tls.crt and tls.key. They
  // may be replaced at any time. Empty means plain text.
  std::string tls;
  // With several addresses, how long an instance may be silent before it is
  // left. Half of it caps each of the keepalive's times.
  std::chrono::milliseconds failover_time = std::chrono::seconds(4);
};

// Thread-safe. Copies are cheap and share one connection, and streams may
// outlive the Client that opened them.
//
// One-time calls block, and gather a chunked reply into one message. A read is
// tried once at each address until one answers; a write is never sent twice.
// They use the Client's mesh, whatever a request's `mesh` says.
class Client {
 public:
  // Fails only on bad options or TLS files: the first call makes the
  // connection.
  static absl::StatusOr<Client> Create(ClientOptions options = {});

  // The same connection, for another mesh.
  Client ForMesh(std::string mesh) const;
  // `channel` is always set here, so stubs of your own can share it. Of several
  // addresses, it leads to the first only.
  const ClientOptions& options() const;

  absl::StatusOr<v1::UpdateTopologyResponse> UpdateTopology(
      v1::UpdateTopologyRequest update) const;
  // Takes all of one source's records, and sends as many messages as they need.
  absl::StatusOr<v1::ImportTopologyResponse> ImportTopology(
      const v1::ImportTopologyRequest& whole) const;
  absl::StatusOr<v1::ListSourcesResponse> ListSources() const;
  absl::StatusOr<v1::RemoveSourceResponse> RemoveSource(
      const std::string& source) const;
  absl::StatusOr<v1::GetTopologyResponse> GetTopology() const;
  absl::StatusOr<v1::ListMeshesResponse> ListMeshes() const;
  absl::StatusOr<v1::DeleteMeshResponse> DeleteMesh() const;

  absl::StatusOr<v1::ComputeRouteResponse> ComputeRoute(
      const v1::RouteQuery& query) const;
  absl::StatusOr<v1::GetRouteTableResponse> GetRouteTable(
      const std::string& bridge, const v1::Preference& preference = {}) const;

  // No bridges means every bridge.
  absl::StatusOr<v1::GetRelaySetsResponse> GetRelaySets(
      v1::RelayAlgorithm algorithm,
      const std::vector<std::string>& bridges = {}) const;
  absl::StatusOr<v1::GetBackboneResponse> GetBackbone(
      v1::GetBackboneRequest request = {}) const;

  absl::StatusOr<v1::SetTrafficClassResponse> SetTrafficClass(
      const v1::TrafficClass& traffic_class) const;
  absl::StatusOr<v1::DeleteTrafficClassResponse> DeleteTrafficClass(
      const std::string& name) const;
  absl::StatusOr<v1::ListTrafficClassesResponse> ListTrafficClasses() const;

  absl::StatusOr<v1::ListAgentsResponse> ListAgents() const;

  absl::StatusOr<v1::CreateFlowResponse> CreateFlow(const v1::Flow& flow) const;
  absl::StatusOr<v1::DeleteFlowResponse> DeleteFlow(
      const std::string& id) const;
  absl::StatusOr<v1::ReoptimizeFlowResponse> ReoptimizeFlow(
      const std::string& id) const;
  absl::StatusOr<v1::ListFlowsResponse> ListFlows() const;

  // `data` is the whole image.
  absl::StatusOr<v1::ExportMeshResponse> ExportMesh() const;
  // Takes the whole image, and sends as many messages as it needs.
  absl::StatusOr<v1::RestoreMeshResponse> RestoreMesh(
      const v1::RestoreMeshRequest& whole) const;

  // Calls `on_route` with the current answer, with each change to it, and with
  // the current answer again after a reconnection.
  Watch WatchRoute(const v1::RouteQuery& query,
                   std::function<void(const v1::WatchRouteResponse&)> on_route,
                   DisconnectionCallback on_disconnection = nullptr) const;
  // Calls `on_revision` with whole revisions: a snapshot first and after each
  // reconnection, and differences in between.
  Watch WatchTopology(
      std::function<void(const v1::WatchTopologyResponse&)> on_revision,
      DisconnectionCallback on_disconnection = nullptr) const;
  // As WatchRoute. It stops for good, with NOT_FOUND, once the flow is gone.
  Watch WatchFlow(const std::string& id,
                  std::function<void(const v1::WatchFlowResponse&)> on_state,
                  DisconnectionCallback on_disconnection = nullptr) const;

 private:
  friend class AgentSession;
  struct Connection;

  explicit Client(Connection connection);

  std::shared_ptr<Connection> connection_;
};

}  // namespace pontoon::client
