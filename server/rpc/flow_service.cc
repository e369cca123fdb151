#include "core/base/text.h"
#include "core/topology/validate.h"
#include "pontoon/v1/flow.pb.h"
#include "server/rpc/replies.h"
#include "server/rpc/services.h"
#include "server/wire/flows.h"

namespace pontoon::server {
namespace {

// Runs `change`, and answers with the flow as that left it.
template <typename Response, typename Change>
absl::Status ChangeFlow(const CallPtr& call, const std::string& id,
                        const Change& change) {
  const auto response = std::make_shared<Response>();
  const auto apply = [=](Draft& draft) {
    RETURN_IF_ERROR(change(draft.flows, draft.flow_context()));
    response->set_revision(draft.number);
    *response->mutable_state() = ToProto(*draft.flows.Find(id));
    return absl::OkStatus();
  };
  const auto done = [=](const absl::StatusOr<uint64_t>& revision) {
    // If reports overtook the write, the flow was planned again.
    if (revision.ok() && *revision != response->revision()) {
      const auto latest = call->engine().Latest(call->mesh);
      if (const auto flow = latest.ok() ? (*latest)->flows.Find(id) : nullptr)
        *response->mutable_state() = ToProto(*flow);
    }
    Acknowledge(call, "flow " + Quoted(id), response)(revision);
  };
  call->engine().Submit(call->mesh, {apply, done, /*creates_mesh=*/false});
  return absl::OkStatus();
}

absl::Status CreateFlow(const CallPtr& call,
                        const Shared<v1::CreateFlowRequest>& request) {
  ASSIGN_OR_RETURN(const Flow flow, FromProto(request->flow()));
  RETURN_IF_ERROR(Validate(flow));
  return ChangeFlow<v1::CreateFlowResponse>(
      call, flow.id, [flow](FlowPlanner& flows, const FlowContext& with) {
        return flows.Create(with, flow);
      });
}

absl::Status ReoptimizeFlow(const CallPtr& call,
                            const Shared<v1::ReoptimizeFlowRequest>& request) {
  RETURN_IF_ERROR(ValidateId("id", request->id()));
  return ChangeFlow<v1::ReoptimizeFlowResponse>(
      call, request->id(),
      [request](FlowPlanner& flows, const FlowContext& with) {
        return flows.Reoptimise(with, request->id());
      });
}

absl::Status DeleteFlow(const CallPtr& call,
                        const Shared<v1::DeleteFlowRequest>& request) {
  RETURN_IF_ERROR(ValidateId("id", request->id()));
  const auto erase = [request](Draft& draft) {
    return draft.flows.Delete(draft.flow_context(), request->id());
  };
  call->engine().Submit(call->mesh, {erase,
                                     Acknowledge<v1::DeleteFlowResponse>(
                                         call, "flow " + Quoted(request->id())),
                                     /*creates_mesh=*/false});
  return absl::OkStatus();
}

Chunks<v1::WatchFlowResponse> FlowChunks(FlowEvent event) {
  return [event = std::move(event)](v1::WatchFlowResponse& response) {
    response.set_revision(event.revision);
    *response.mutable_state() = ToProto(*event.placement);
    return false;
  };
}

absl::Status WatchFlow(const CallPtr& call,
                       const Shared<v1::WatchFlowRequest>& request) {
  if (call->absence) {
    RETURN_IF_ERROR(ValidateId("id", request->id()));
    return NoSuchFlow(request->id());
  }
  return Subscribe(
      call, call->engine().WatchFlow(call->mesh, request->id(),
                                     SinkOf<FlowEvent>(call, FlowChunks)));
}

absl::Status ListFlows(const CallPtr& call,
                       const Shared<v1::ListFlowsRequest>&) {
  using Response = v1::ListFlowsResponse;
  return SendDeferred<Response>(
      call, [call]() -> absl::StatusOr<Chunks<Response>> {
        ASSIGN_OR_RETURN(const RevisionPtr revision,
                         call->engine().Latest(call->mesh));
        const auto flows = Share(revision->flows.List());
        return ChunkBuilder<Response>()
            .List(flows->size(),
                  [flows](Response& out, size_t i) {
                    return Append(out.mutable_states(), ToProto(*(*flows)[i]));
                  })
            .BuildAt(revision->number);
      });
}

}  // namespace

void AddFlowService(Api& api) {
  api.Add(access::Role::kOperator, CreateFlow);
  api.Add(access::Role::kOperator, DeleteFlow);
  api.Add(access::Role::kOperator, ReoptimizeFlow);
  api.Add(access::Role::kReader, WatchFlow, Lifetime::kStaysOpen);
  api.Add(access::Role::kReader, ListFlows);
}

}  // namespace pontoon::server
