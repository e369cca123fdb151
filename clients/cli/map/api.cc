#include "clients/cli/map/api.h"

#include <microhttpd.h>

#include <chrono>
#include <utility>

#include "absl/strings/numbers.h"
#include "clients/cli/agents.h"
#include "clients/cli/flows.h"
#include "clients/cli/links.h"
#include "clients/cli/map/paths.h"
#include "clients/cli/relay_algorithms.h"
#include "clients/cli/topology_output.h"
#include "clients/cli/weak_points.h"
#include "core/base/text.h"
#include "server/wire/records.h"

namespace pontoon::map {
namespace {

constexpr absl::string_view kOutOfReach = "the service is out of reach";

unsigned HttpStatusOf(const absl::Status& error) {
  if (absl::IsNotFound(error)) return MHD_HTTP_NOT_FOUND;
  if (absl::IsInvalidArgument(error)) return MHD_HTTP_BAD_REQUEST;
  return MHD_HTTP_SERVICE_UNAVAILABLE;
}

uint64_t MicrosecondsNow() {
  return std::chrono::system_clock::now().time_since_epoch() /
         std::chrono::microseconds(1);
}

}  // namespace

using cli::Json;

absl::StatusOr<BridgeIndex> BridgeCalled(const Graph& graph,
                                         const std::string& id) {
  if (const auto bridge = graph.FindBridge(id)) return *bridge;
  return NotFound("there is no bridge ", Quoted(id));
}

Api::Api(client::Client client, MapSettings settings,
         client::DisconnectionCallback on_disconnection)
    : client_(std::move(client)),
      settings_(std::move(settings)),
      mirror_(client_, std::move(on_disconnection)),
      scene_(MicrosecondsNow()) {}

HttpReply Api::Answer(const HttpRequest& request) {
  static const std::map<std::string, Reply (Api::*)(const Question&)> by_path =
      {{"/api/mesh", &Api::Mesh},        {"/api/bridge", &Api::BridgeDetails},
       {"/api/link", &Api::LinkDetails}, {"/api/announcers", &Api::Announcers},
       {"/api/relays", &Api::Relays},    {"/api/backbone", &Api::Backbone},
       {"/api/flows", &Api::Flows},      {"/api/weak-points", &Api::WeakPoints},
       {"/api/what-if", &Api::WhatIf},   {"/api/routes", &Api::Routes},
       {"/api/classes", &Api::Classes}};
  const auto found = by_path.find(request.path);
  Reply reply = found != by_path.end()
                    ? (this->*found->second)({request, mirror_.state()})
                    : NotFound("there is no such page");
  constexpr char kType[] = "application/json";
  if (reply.ok())
    return {MHD_HTTP_OK, kType, Json::Object(*std::move(reply)).Dump()};
  // gRPC's own words for it would mean little on the page.
  const absl::Status& error = reply.status();
  const std::string message(absl::IsUnavailable(error) ? kOutOfReach
                                                       : error.message());
  return {HttpStatusOf(error), kType,
          Json::Object({{"error", message}}).Dump()};
}

absl::StatusOr<client::Client> Api::Service(const Question& question) const {
  if (question.mesh.trouble.empty()) return client_;
  return absl::UnavailableError(kOutOfReach);
}

Api::Reply Api::Mesh(const Question& question) {
  uint64_t since = 0;
  if (!absl::SimpleAtoi(question.request.Get("since"), &since)) since = 0;
  MutexLock lock(mutex_);
  // Another request may have brought a newer one while this waited.
  const Mirror::State mesh = mirror_.state();
  scene_.Update(mesh.topology);
  Json::Members members = scene_.ChangesSince(since);
  members.insert(members.end(), {{"mesh", client_.options().mesh},
                                 {"revision", mesh.revision},
                                 {"trouble", mesh.trouble},
                                 {"origin", settings_.origin},
                                 {"live", settings_.live},
                                 {"tiles", settings_.tiles},
                                 {"tiles_credit", settings_.tiles_credit}});
  return members;
}

Api::Reply Api::BridgeDetails(const Question& question) {
  const Topology& topology = question.mesh.topology;
  ASSIGN_OR_RETURN(const BridgeIndex bridge,
                   BridgeCalled(topology.graph(), question.request.Get("id")));
  const Bridge& record = *topology.FindBridge(bridge);
  Json::Members members = cli::BridgeMembers(server::ToProto(record));
  const auto service = Service(question);
  const auto agents = service.ok() ? service->ListAgents() : service.status();
  // Absent where that is not known.
  if (!agents.ok()) return members;
  const auto agent =
      std::ranges::find(agents->agents(), record.id, &v1::AgentStatus::bridge);
  members.emplace_back("agent", agent != agents->agents().end()
                                    ? cli::AgentJson(*agent)
                                    : Json());
  return members;
}

Api::Reply Api::LinkDetails(const Question& question) {
  const Topology& topology = question.mesh.topology;
  const std::string a = question.request.Get("from");
  const std::string b = question.request.Get("to");
  Records pair;
  for (const std::string& id : {a, b}) {
    ASSIGN_OR_RETURN(const BridgeIndex end, BridgeCalled(topology.graph(), id));
    pair.bridges.push_back(*topology.FindBridge(end));
    std::ranges::move(topology.LinksFrom(end), std::back_inserter(pair.links));
  }
  const auto links = cli::ListLinks(pair, [&](const auto& x, const auto& y) {
    return x != y && std::minmax(x, y) == std::minmax(a, b);
  });
  return Json::Members{{"links", Json::ArrayOf(links, cli::LinkStatusJson)}};
}

Api::Reply Api::Announcers(const Question& question) {
  const Topology& topology = question.mesh.topology;
  ASSIGN_OR_RETURN(
      const Target target,
      Target::Find(topology, topology.graph(), question.request.Get("of")));
  return Json::Members{
      {"bridges", Json::ArrayOf(target.bridges, [&](BridgeIndex each) {
         return topology.graph().id(each);
       })}};
}

Api::Reply Api::Relays(const Question& question) {
  ASSIGN_OR_RETURN(const client::Client service, Service(question));
  const std::string id = question.request.Get("id");
  RETURN_IF_ERROR(BridgeCalled(question.mesh.topology.graph(), id).status());
  Json::Array sets;
  for (const v1::RelayAlgorithm algorithm :
       {v1::RELAY_ALGORITHM_MPR, v1::RELAY_ALGORITHM_QANS_BANDWIDTH,
        v1::RELAY_ALGORITHM_QANS_DELAY, v1::RELAY_ALGORITHM_MPRQ}) {
    ASSIGN_OR_RETURN(const auto reply, service.GetRelaySets(algorithm, {id}));
    for (const v1::RelaySet& set : reply.sets()) {
      sets.push_back(
          Json::Object({{"algorithm", cli::RelayAlgorithms().NameOf(algorithm)},
                        {"relays", Json::ArrayOf(set.relays())},
                        {"selectors", Json::ArrayOf(set.selectors())}}));
    }
  }
  return Json::Members{{"sets", sets}};
}

Api::Reply Api::Backbone(const Question& question) {
  ASSIGN_OR_RETURN(const client::Client service, Service(question));
  ASSIGN_OR_RETURN(const auto reply, service.GetBackbone());
  return Json::Members{{"bridges", Json::ArrayOf(reply.bridges())}};
}

Api::Reply Api::Flows(const Question& question) {
  ASSIGN_OR_RETURN(const client::Client service, Service(question));
  ASSIGN_OR_RETURN(const auto reply, service.ListFlows());
  return Json::Members{
      {"flows", Json::ArrayOf(reply.states(), [](const v1::FlowState& state) {
         Json::Members members = cli::FlowMembers(state);
         members.emplace_back("condition", cli::FlowCondition(state));
         return Json::Object(std::move(members));
       })}};
}

Api::Reply Api::WeakPoints(const Question& question) {
  constexpr size_t kMostListed = 500;
  const Graph& graph = question.mesh.topology.graph();
  std::vector<WeakPoint> points = FindWeakPoints(graph);
  const size_t count = points.size();
  points.resize(std::min(count, kMostListed));
  return Json::Members{
      {"count", count},
      {"weak_points", Json::ArrayOf(points, [&](const WeakPoint& point) {
         return Json::Object(cli::WeakPointMembers(graph, point));
       })}};
}

}  // namespace pontoon::map
