#include "server/cluster/list_meshes.h"

#include <algorithm>

#include "core/base/mutex.h"
#include "core/base/sorted.h"
#include "grpcpp/channel.h"
#include "grpcpp/generic/generic_stub.h"
#include "grpcpp/impl/codegen/proto_utils.h"
#include "pontoon/v1/topology.pb.h"
#include "server/calls/api.h"

namespace pontoon::server {
namespace {

class MeshListMerger {
 public:
  MeshListMerger(CallPtr call, const ClusterView& view)
      : call_(std::move(call)) {
    for (const auto& [id, instance] : view.instances)
      addresses_.push_back(instance.address);
    SortUnique(addresses_);
    for (const std::string& name : view.stored) {
      if (!call_->caller.MayActAs(access::Role::kReader, name).ok()) continue;
      v1::MeshSummary& mesh = meshes_[name];
      mesh.set_name(name);
      mesh.set_unavailable(true);
      const auto owner = view.owners.find(name);
      if (owner == view.owners.end()) continue;
      const auto instance = view.instances.find(owner->second.instance);
      if (instance != view.instances.end())
        mesh.set_owner(instance->second.address);
    }
  }

  // Whoever lets go last sends the answer.
  ~MeshListMerger() {
    v1::ListMeshesResponse response;
    for (auto& [name, mesh] : meshes_) *response.add_meshes() = std::move(mesh);
    response.mutable_instances()->Add(addresses_.begin(), addresses_.end());
    if (refusal_.ok()) {
      call_->CloseWith(Serialize(response));
    } else {
      call_->Close(refusal_);
    }
  }

  void Add(const std::string& address, const grpc::Status& status,
           const v1::ListMeshesResponse& reply) {
    MutexLock lock(mutex_);
    // Silence is an answer of a kind, but this is about the caller.
    if (status.error_code() == grpc::RESOURCE_EXHAUSTED ||
        status.error_code() == grpc::UNAUTHENTICATED) {
      refusal_ = {static_cast<absl::StatusCode>(status.error_code()),
                  status.error_message()};
    }
    for (const v1::MeshSummary& found : reply.meshes()) {
      // One that moves meanwhile can be listed by both its owners.
      v1::MeshSummary& mesh = meshes_[found.name()];
      if (found.revision() < mesh.revision()) continue;
      mesh = found;
      mesh.set_owner(address);
    }
  }

 private:
  const CallPtr call_;
  std::vector<std::string> addresses_;
  Mutex mutex_;
  std::map<std::string, v1::MeshSummary> meshes_ ABSL_GUARDED_BY(mutex_);
  absl::Status refusal_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

void ListClusterMeshes(const CallPtr& call, const ClusterView& view,
                       const std::map<InstanceId, PeerInstance>& instances) {
  struct Question {
    grpc::ClientContext context;
    v1::ListMeshesRequest request;
    v1::ListMeshesResponse reply;
  };
  const auto merger = std::make_shared<MeshListMerger>(call, view);
  for (const auto& [id, instance] : instances) {
    const auto question = std::make_shared<Question>();
    ActFor(*call, question->context);
    question->context.set_deadline(std::chrono::system_clock::now() +
                                   std::chrono::seconds(2));
    grpc::TemplatedGenericStub<v1::ListMeshesRequest, v1::ListMeshesResponse>(
        instance.channel)
        .UnaryCall(&question->context, call->method().path, {},
                   &question->request, &question->reply,
                   [merger, question,
                    address = instance.address](const grpc::Status& status) {
                     merger->Add(address, status, question->reply);
                   });
  }
}

}  // namespace pontoon::server
