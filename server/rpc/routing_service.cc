#include "core/tables/destinations.h"
#include "core/tables/route_table.h"
#include "core/topology/validate.h"
#include "pontoon/v1/routing.grpc.pb.h"
#include "server/rpc/services.h"
#include "server/rpc/stream.h"
#include "server/wire/records.h"
#include "server/wire/routes.h"

namespace pontoon::server {
namespace {

using grpc::CallbackServerContext;
using TableResponse = v1::GetRouteTableResponse;

absl::Status Compute(Engine& engine, const v1::ComputeRouteRequest& request,
                     v1::ComputeRouteResponse& response) {
  ASSIGN_OR_RETURN(const RouteQuery query, FromProto(request.query()));
  RETURN_IF_ERROR(Validate(query));
  ASSIGN_OR_RETURN(const auto site, engine.Find(request.mesh()));
  const RevisionPtr revision = site->mesh->latest();
  const Graph& graph = revision->graph();
  RETURN_IF_ERROR(FindBridge(graph, "query.source", query.source).status());
  RETURN_IF_ERROR(FindBridge(graph, "query.target", query.target).status());
  const Route route = site->routes->Find(*revision, query);
  response.set_revision(revision->number);
  Fill(*response.mutable_route(), RouteAnswer::Of(route, revision->topology));
  return absl::OkStatus();
}

Chunks<v1::WatchRouteResponse> RouteChunks(RouteNews news) {
  return [news = std::move(news)](v1::WatchRouteResponse& response) {
    response.set_revision(news.revision);
    Fill(*response.mutable_route(), news.answer);
    return false;
  };
}

absl::StatusOr<Chunks<TableResponse>> Table(
    Engine& engine, const v1::GetRouteTableRequest& request,
    const std::function<bool()>& cancelled) {
  RETURN_IF_ERROR(ValidateId("bridge", request.bridge()));
  ASSIGN_OR_RETURN(const Preference preference,
                   FromProto(request.preference()));
  RETURN_IF_ERROR(ValidateHopByHop(preference));
  ASSIGN_OR_RETURN(const RevisionPtr revision, engine.Latest(request.mesh()));
  const Graph& graph = revision->graph();
  ASSIGN_OR_RETURN(const BridgeIndex source,
                   FindBridge(graph, "bridge", request.bridge()));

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
      Share(RouteTable(graph, source, preference, roots, cancelled));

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

class RoutingService final : public v1::RoutingService::CallbackService {
 public:
  explicit RoutingService(Calls& calls) : calls_(calls) {}

  grpc::ServerUnaryReactor* ComputeRoute(
      CallbackServerContext* context, const v1::ComputeRouteRequest* request,
      v1::ComputeRouteResponse* response) override {
    return compute_.Unary(context, engine_.context().searches, [=, this] {
      return Compute(engine_, *request, *response);
    });
  }

  grpc::ServerWriteReactor<v1::WatchRouteResponse>* WatchRoute(
      CallbackServerContext*, const v1::WatchRouteRequest* request) override {
    const auto stream = Stream<v1::WatchRouteResponse>::Open(watch_);
    absl::StatusOr<RouteQuery> query = FromProto(request->query());
    stream->Hold(query.ok() ? engine_.WatchRoute(
                                  request->mesh(), *std::move(query),
                                  stream->MakeOutlet<RouteNews>(RouteChunks))
                            : query.status());
    return stream.get();
  }

  grpc::ServerWriteReactor<TableResponse>* GetRouteTable(
      CallbackServerContext*,
      const v1::GetRouteTableRequest* request) override {
    return StreamReply<TableResponse>(
        table_, [this, request = *request](const auto& cancelled) {
          return Table(engine_, request, cancelled);
        });
  }

 private:
  Calls& calls_;
  Engine& engine_ = calls_.engine();
  Method compute_{calls_, "ComputeRoute"};
  Method watch_{calls_, "WatchRoute", Method::kStaysOpen};
  Method table_{calls_, "GetRouteTable"};
};

}  // namespace

std::unique_ptr<grpc::Service> MakeRoutingService(Calls& calls) {
  return std::make_unique<RoutingService>(calls);
}

}  // namespace pontoon::server
