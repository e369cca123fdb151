#include "core/tables/destinations.h"
#include "core/tables/route_table.h"
#include "core/topology/validate.h"
#include "pontoon/v1/routing.pb.h"
#include "server/rpc/replies.h"
#include "server/rpc/services.h"
#include "server/wire/records.h"
#include "server/wire/routes.h"

namespace pontoon::server {
namespace {

using TableResponse = v1::GetRouteTableResponse;

absl::Status ComputeRoute(const CallPtr& call,
                          const Shared<v1::ComputeRouteRequest>& request) {
  ASSIGN_OR_RETURN(const RouteQuery query, FromProto(request->query()));
  RETURN_IF_ERROR(Validate(query));
  ASSIGN_OR_RETURN(const auto actors, call->engine().Find(call->mesh));
  const RevisionPtr revision = actors->mesh->latest();
  const Graph& graph = revision->graph();
  RETURN_IF_ERROR(FindBridge(graph, "query.source", query.source).status());
  RETURN_IF_ERROR(FindBridge(graph, "query.target", query.target).status());
  const auto answer = [=] {
    const Route route = actors->routes->Find(*revision, query);
    call->CloseWith(Compose<v1::ComputeRouteResponse>([&](auto& response) {
      response.set_revision(revision->number);
      Fill(*response.mutable_route(),
           RouteAnswer::Of(route, revision->topology));
    }));
    return absl::OkStatus();
  };
  // Waking a thread costs a good part of a quick search, so one at a time runs
  // on gRPC's own. It always has another for everything else.
  static std::mutex one_at_a_time;
  if (actors->routes->IsQuick(*revision, query)) {
    if (const std::unique_lock turn(one_at_a_time, std::try_to_lock); turn)
      return answer();
  }
  return Defer(call, &Context::search_pool, answer);
}

Chunks<v1::WatchRouteResponse> RouteChunks(RouteEvent event) {
  return [event = std::move(event)](v1::WatchRouteResponse& response) {
    response.set_revision(event.revision);
    Fill(*response.mutable_route(), event.answer);
    return false;
  };
}

// As the mesh's agents have them. Without any, as is affordable.
WidestTies TiesOf(const MeshActors& actors, const Graph& graph) {
  const TableStatus tables = actors.dispatcher->stats().tables;
  const bool as_trees = tables.mode == TableMode::kNone
                            ? graph.bridge_count() <= kLargeMeshBridges
                            : tables.keeps_trees();
  return as_trees ? WidestTies::kAsTrees : WidestTies::kFromSource;
}

absl::StatusOr<Chunks<TableResponse>> Table(
    Call& call, const v1::GetRouteTableRequest& request) {
  RETURN_IF_ERROR(ValidateId("bridge", request.bridge()));
  ASSIGN_OR_RETURN(const Preference preference,
                   FromProto(request.preference()));
  RETURN_IF_ERROR(ValidateHopByHop(preference));
  ASSIGN_OR_RETURN(const auto actors, call.engine().Find(call.mesh));
  const RevisionPtr revision = actors->mesh->latest();
  const Graph& graph = revision->graph();
  ASSIGN_OR_RETURN(const BridgeIndex source,
                   FindBridge(graph, "bridge", request.bridge()));

  // The table and its names last until the client has read them.
  RETURN_IF_ERROR(call.Charge(graph.bridge_count() *
                              (sizeof(NextHop) + sizeof(std::string))));
  // The bridges, and after them the prefixes.
  const std::vector<BridgeIndex> bridges = graph.Bridges();
  const Announcers announcers = AnnouncersOf(revision->topology);
  std::vector<std::span<const BridgeIndex>> roots;
  const auto names = std::make_shared<std::vector<std::string>>();
  for (const BridgeIndex& bridge : bridges) {
    roots.emplace_back(&bridge, 1);
    names->push_back(graph.id(bridge));
  }
  for (const auto& [prefix, announcing] : announcers) {
    roots.emplace_back(announcing);
    names->push_back(prefix);
  }
  const auto table =
      Share(RouteTable(graph, source, TiersOf(preference), roots,
                       TiesOf(*actors, graph), [&] { return call.closed(); }));

  const auto add = [=, bridge_count = bridges.size()](TableResponse& out,
                                                      size_t i) -> size_t {
    const NextHop next = (*table)[i];
    if (!next) return 0;
    const LinkId hop =
        revision->topology.NameOf({source, next.bridge, next.network});
    if (i < bridge_count) {
      v1::RouteTableEntry& entry = *out.add_entries();
      entry.set_destination((*names)[i]);
      *entry.mutable_next_hop() = ToProto(hop);
      return entry.ByteSizeLong();
    }
    v1::PrefixEntry& entry = *out.add_prefixes();
    entry.set_prefix((*names)[i]);
    *entry.mutable_next_hop() = ToProto(hop);
    return entry.ByteSizeLong();
  };
  return ChunkBuilder<TableResponse>()
      .List(table->size(), add)
      .BuildAt(revision->number);
}

absl::Status WatchRoute(const CallPtr& call,
                        const Shared<v1::WatchRouteRequest>& request) {
  ASSIGN_OR_RETURN(RouteQuery query, FromProto(request->query()));
  if (call->absence) {
    RETURN_IF_ERROR(Validate(query));
    const Topology none;
    return AwaitMesh(
        call, RouteChunks(
                  {call->absence->revision,
                   RouteAnswer::Of(Router().Find(none.graph(), query), none)}));
  }
  auto sink = AfterAbsence<RouteEvent>(
      *call, SinkOf<RouteEvent>(call, RouteChunks),
      [](const RouteEvent& event) {
        return event.answer.outcome == Outcome::kUnreachable;
      });
  return Subscribe(call, call->engine().WatchRoute(call->mesh, std::move(query),
                                                   std::move(sink)));
}

absl::Status GetRouteTable(const CallPtr& call,
                           const Shared<v1::GetRouteTableRequest>& request) {
  return SendDeferred<TableResponse>(
      call, [call, request] { return Table(*call, *request); });
}

}  // namespace

void AddRoutingService(Api& api) {
  api.Add(access::Role::kReader, ComputeRoute);
  api.Add(access::Role::kReader, WatchRoute, Lifetime::kStaysOpen);
  api.Add(access::Role::kReader, GetRouteTable);
}

}  // namespace pontoon::server
