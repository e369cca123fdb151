#include "tests/soak/watchers.h"

#include <utility>

#include "core/base/status.h"
#include "grpcpp/create_channel.h"
#include "pontoon/v1/routing.grpc.pb.h"
#include "pontoon/v1/topology.grpc.pb.h"
#include "tests/soak/operator.h"

namespace pontoon::soak {
namespace {

constexpr size_t kWatchersOfAKind = 10;

// Its window is small and stays so, or else the client's buffers would take up
// all that the service sends.
std::shared_ptr<grpc::Channel> NarrowChannel(const std::string& address) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  arguments.SetInt(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, 256);
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(),
                                   arguments);
}

}  // namespace

// Of the topology, and of one route.
struct Watchers::Stalled {
  ~Stalled() {
    topology_call.TryCancel();
    route_call.TryCancel();
  }

  grpc::ClientContext topology_call;
  grpc::ClientContext route_call;
  std::unique_ptr<grpc::ClientReader<v1::WatchTopologyResponse>> topology;
  std::unique_ptr<grpc::ClientReader<v1::WatchRouteResponse>> route;
};

Watchers::Watchers(client::Client client, size_t nodes)
    : client_(std::move(client)), nodes_(nodes) {
  while (lasting_.size() < kWatchersOfAKind) {
    lasting_.push_back(Stall());
    Replace();
  }
}

Watchers::~Watchers() = default;

std::unique_ptr<Watchers::Stalled> Watchers::Stall() {
  const auto channel = NarrowChannel(client_.options().address);
  auto stalled = std::make_unique<Stalled>();
  stalled->topology = v1::TopologyService::Stub(channel).WatchTopology(
      &stalled->topology_call, {});
  v1::WatchRouteRequest request;
  *request.mutable_query() = RandomQuery(random_, nodes_);
  stalled->route = v1::RoutingService::Stub(channel).WatchRoute(
      &stalled->route_call, request);
  return stalled;
}

void Watchers::Replace() {
  passing_.push_back(Stall());
  reading_.push_back(
      client_.WatchRoute(RandomQuery(random_, nodes_), [](const auto&) {}));
  if (passing_.size() <= kWatchersOfAKind) return;
  passing_.pop_front();
  reading_.pop_front();
}

absl::StatusOr<size_t> Watchers::Resume() {
  v1::UpdateTopologyRequest marker;
  marker.add_bridges()->set_id("last");
  ASSIGN_OR_RETURN(const auto written, client_.UpdateTopology(marker));
  size_t revisions = 0;
  for (v1::WatchTopologyResponse news;
       lasting_.front()->topology->Read(&news);) {
    if (news.more()) continue;
    ++revisions;
    if (news.revision() >= written.revision()) return revisions;
  }
  return absl::UnavailableError("the service ended a stalled watcher's stream");
}

}  // namespace pontoon::soak
