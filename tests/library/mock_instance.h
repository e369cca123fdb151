// An instance of a cluster whose answers a test decides.
#pragma once

#include <atomic>
#include <memory>
#include <string>

#include "absl/strings/str_cat.h"
#include "grpcpp/server.h"
#include "grpcpp/server_builder.h"
#include "pontoon/v1/agent.grpc.pb.h"
#include "pontoon/v1/backup.grpc.pb.h"
#include "pontoon/v1/topology.grpc.pb.h"
#include "pontoon/v1/traffic_class.grpc.pb.h"

namespace pontoon::test {

// Its answers carry its `id` as their revision.
class MockInstance : v1::AgentService::Service,
                     v1::BackupService::Service,
                     v1::TopologyService::Service,
                     v1::TrafficClassService::Service {
 public:
  explicit MockInstance(uint64_t id) : id_(id) {
    grpc::ServerBuilder builder;
    builder.AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(),
                             &port_);
    builder.RegisterService(static_cast<v1::AgentService::Service*>(this));
    builder.RegisterService(static_cast<v1::BackupService::Service*>(this));
    builder.RegisterService(static_cast<v1::TopologyService::Service*>(this));
    builder.RegisterService(
        static_cast<v1::TrafficClassService::Service*>(this));
    server_ = builder.BuildAndStart();
  }
  ~MockInstance() override { Stop(); }

  std::string address() const { return absl::StrCat("127.0.0.1:", port_); }
  void Stop() { server_->Shutdown(std::chrono::system_clock::now()); }

  // The outcome of every call. An open Attach sees a change at its next
  // message.
  std::atomic<grpc::StatusCode> code = grpc::StatusCode::OK;
  // Applies writes, and then answers UNAVAILABLE.
  std::atomic<bool> loses_answers = false;
  std::atomic<uint64_t> owner_term = 0;
  std::atomic<int> writes = 0;
  std::atomic<int> attachments = 0;
  // From the last hello that it answered.
  std::atomic<uint64_t> session = 0;
  std::atomic<uint64_t> attempt = 0;
  // The last that was restored, which is the one to export.
  std::string image;
  v1::ListMeshesResponse listing;

 private:
  using Context = grpc::ServerContext;

  grpc::Status Outcome() const { return {code, absl::StrCat("mock ", id_)}; }

  grpc::Status OutcomeFor(const std::string& mesh) const {
    for (const v1::MeshSummary& each : listing.meshes()) {
      if (each.name() != mesh || !each.unavailable()) continue;
      return {grpc::StatusCode::UNAVAILABLE,
              "its owner: failed to connect: Socket closed"};
    }
    return Outcome();
  }

  grpc::Status ListTrafficClasses(
      Context* /*context*/, const v1::ListTrafficClassesRequest* request,
      v1::ListTrafficClassesResponse* response) override {
    response->set_revision(id_);
    return OutcomeFor(request->mesh());
  }

  grpc::Status ListMeshes(Context* /*context*/,
                          const v1::ListMeshesRequest* /*request*/,
                          v1::ListMeshesResponse* response) override {
    *response = listing;
    return Outcome();
  }

  grpc::Status ListAgents(
      Context* /*context*/, const v1::ListAgentsRequest* request,
      grpc::ServerWriter<v1::ListAgentsResponse>* /*writer*/) override {
    return OutcomeFor(request->mesh());
  }

  grpc::Status UpdateTopology(Context* /*context*/,
                              const v1::UpdateTopologyRequest* /*request*/,
                              v1::UpdateTopologyResponse* response) override {
    ++writes;
    response->set_revision(id_);
    if (loses_answers) return {grpc::StatusCode::UNAVAILABLE, "answer lost"};
    return Outcome();
  }

  grpc::Status ExportMesh(
      Context* /*context*/, const v1::ExportMeshRequest* request,
      grpc::ServerWriter<v1::ExportMeshResponse>* writer) override {
    constexpr size_t kChunk = 700'000;
    v1::ExportMeshResponse chunk;
    chunk.set_revision(id_);
    for (size_t at = 0; at < image.size(); at += kChunk) {
      chunk.set_data(image.substr(at, kChunk));
      writer->Write(chunk);
    }
    return OutcomeFor(request->mesh());
  }

  grpc::Status RestoreMesh(Context* /*context*/,
                           grpc::ServerReader<v1::RestoreMeshRequest>* reader,
                           v1::RestoreMeshResponse* /*response*/) override {
    image.clear();
    for (v1::RestoreMeshRequest part; reader->Read(&part);) {
      image += part.data();
      if (part.last()) return Outcome();
    }
    return {grpc::StatusCode::ABORTED, "no last message"};
  }

  grpc::Status Attach(
      Context* /*context*/,
      grpc::ServerReaderWriter<v1::AttachResponse, v1::AttachRequest>* stream)
      override {
    ++attachments;
    v1::AttachResponse snapshot;
    snapshot.set_snapshot(true);
    snapshot.set_revision(id_);
    snapshot.set_owner_term(owner_term);
    // So that heartbeats come often.
    snapshot.set_hold_time_ms(80);
    for (v1::AttachRequest request; stream->Read(&request) && Outcome().ok();) {
      if (!request.has_hello()) continue;
      session = request.hello().session();
      attempt = request.hello().attempt();
      stream->Write(snapshot);
    }
    return Outcome();
  }

  const uint64_t id_;
  int port_ = 0;
  std::unique_ptr<grpc::Server> server_;
};

}  // namespace pontoon::test
