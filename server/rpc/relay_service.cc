#include "core/backbone/iolsr.h"
#include "core/backbone/smallest.h"
#include "core/relays/relay_sets.h"
#include "core/topology/validate.h"
#include "pontoon/v1/relay.pb.h"
#include "server/rpc/replies.h"
#include "server/rpc/services.h"
#include "server/wire/relays.h"
#include "server/wire/routes.h"

namespace pontoon::server {
namespace {

using SetsResponse = v1::GetRelaySetsResponse;
using BackboneResponse = v1::GetBackboneResponse;

absl::StatusOr<Chunks<SetsResponse>> Sets(
    Engine& engine, const v1::GetRelaySetsRequest& request,
    const std::function<bool()>& cancelled) {
  ASSIGN_OR_RETURN(const RelayAlgorithm algorithm,
                   FromProto(request.algorithm()));
  for (const std::string& id : request.bridges()) {
    RETURN_IF_ERROR(ValidateId("an entry of bridges", id));
  }
  ASSIGN_OR_RETURN(const RevisionPtr revision, engine.Latest(request.mesh()));
  const Graph& graph = revision->graph();
  std::vector<BridgeIndex> wanted;
  for (const std::string& id : request.bridges()) {
    ASSIGN_OR_RETURN(wanted.emplace_back(), FindBridge(graph, "bridges", id));
  }
  if (wanted.empty()) wanted = graph.Bridges();

  // All the selecting happens here, and none on gRPC's threads.
  const auto sets = std::make_shared<RelaySets>(graph, algorithm);
  const size_t whole_bytes = request.reads_split_sets()
                                 ? kChunkBytes
                                 : kUsualMessageBytes - 2 * kChunkBytes;
  std::vector<RelayPart> parts;
  for (const BridgeIndex bridge : wanted) {
    if (cancelled()) return absl::CancelledError();
    const std::vector<BridgeIndex> selectors = sets->Selectors(bridge);
    RelayLists{graph, sets->Relays(bridge), selectors}.Split(
        Raw(bridge), kChunkBytes, whole_bytes, parts);
  }
  const size_t count = parts.size();
  const auto add = [revision, sets, parts = Share(std::move(parts))](
                       SetsResponse& out, size_t i) {
    const auto bridge = static_cast<BridgeIndex>((*parts)[i].set);
    const std::vector<BridgeIndex> selectors = sets->Selectors(bridge);
    v1::RelaySet& set = *out.add_sets();
    set.set_bridge(revision->graph().id(bridge));
    return RelayLists{revision->graph(), sets->Relays(bridge), selectors}.Fill(
        set, (*parts)[i]);
  };
  return ChunkBuilder<SetsResponse>()
      .List(count, add)
      .BuildAt(revision->number);
}

Chunks<BackboneResponse> BackboneChunks(const Revision& revision,
                                        std::vector<BridgeIndex> backbone) {
  const auto members = Share(std::move(backbone));
  return ChunkBuilder<BackboneResponse>()
      .List(
          members->size(),
          [members, graph = revision.graph()](BackboneResponse& out, size_t i) {
            return Append(out.mutable_bridges(), graph.id((*members)[i]));
          })
      .BuildAt(revision.number);
}

// The backbones that depend on the graph alone.
absl::StatusOr<Chunks<BackboneResponse>> FreshBackbone(
    Engine& engine, const v1::GetBackboneRequest& request,
    const std::function<bool()>& cancelled) {
  if (!v1::BackboneAlgorithm_IsValid(request.algorithm())) {
    return Invalid("algorithm has the unknown value ",
                   static_cast<int>(request.algorithm()));
  }
  ASSIGN_OR_RETURN(const RevisionPtr revision, engine.Latest(request.mesh()));
  if (request.algorithm() == v1::BACKBONE_ALGORITHM_IOLSR) {
    return BackboneChunks(*revision, IolsrBackbone(revision->graph()));
  }
  SmallestOptions options{.seed = request.seed(), .cancelled = cancelled};
  if (request.work_limit() != 0) options.work_limit = request.work_limit();
  return BackboneChunks(*revision,
                        SmallestBackbone(revision->graph(), options));
}

absl::Status GetRelaySets(const CallPtr& call,
                          const Shared<v1::GetRelaySetsRequest>& request) {
  return SendDeferred<SetsResponse>(call, [call, request] {
    return Sets(call->engine(), *request, [&] { return call->closed(); });
  });
}

absl::Status GetBackbone(const CallPtr& call,
                         const Shared<v1::GetBackboneRequest>& request) {
  const v1::BackboneAlgorithm algorithm = request->algorithm();
  if (algorithm != v1::BACKBONE_ALGORITHM_UNSPECIFIED &&
      algorithm != v1::BACKBONE_ALGORITHM_STABLE) {
    return SendDeferred<BackboneResponse>(
        call,
        [call, request] {
          return FreshBackbone(call->engine(), *request,
                               [&] { return call->closed(); });
        },
        algorithm == v1::BACKBONE_ALGORITHM_SMALLEST
            ? &Context::long_search_pool
            : &Context::bulk_pool);
  }
  // It depends on history, so it is read from the plan that agents follow.
  ASSIGN_OR_RETURN(const auto actors, call->engine().Find(call->mesh));
  actors->dispatcher->ReadPlan([call](const Revision& revision,
                                      const MeshPlan& plan) {
    Send(call, BackboneChunks(revision, plan.backbone().Members(plan.graph())));
  });
  return absl::OkStatus();
}

}  // namespace

void AddRelayService(Api& api) {
  api.Add(access::Role::kReader, GetRelaySets);
  api.Add(access::Role::kReader, GetBackbone);
}

}  // namespace pontoon::server
