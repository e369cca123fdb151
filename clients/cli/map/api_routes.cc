// The answers that a what-if changes.
#include <optional>
#include <utility>

#include "clients/cli/map/api.h"
#include "clients/cli/map/paths.h"
#include "clients/cli/preference.h"
#include "clients/cli/route_output.h"
#include "core/quantities/quantities.h"
#include "core/resilience/cut_off.h"
#include "server/wire/routes.h"

namespace pontoon::map {
namespace {

using cli::Json;

// Absent if nothing is to fail. Each link is three values: its ends and its
// network. What has left the mesh meanwhile is passed over.
std::optional<Graph> AfterFailures(const Topology& topology,
                                   const HttpRequest& request) {
  const std::vector<std::string>& ids = request.All("fail-bridge");
  const std::vector<std::string>& names = request.All("fail-link");
  if (ids.empty() && names.empty()) return std::nullopt;
  std::vector<BridgeIndex> bridges;
  for (const std::string& id : ids) {
    if (const auto bridge = topology.graph().FindBridge(id))
      bridges.push_back(*bridge);
  }
  std::vector<LinkIndex> links;
  for (size_t i = 0; i + 2 < names.size(); i += 3) {
    if (const auto link =
            topology.IndexOf({names[i], names[i + 1], names[i + 2]}))
      links.push_back(*link);
  }
  return Without(topology.graph(), bridges, links);
}

absl::StatusOr<Constraints> BoundsIn(const HttpRequest& request) {
  Constraints bounds;
  const auto read = [&](const char* name, auto parse, auto& field) {
    const std::string text = request.Get(name);
    return text.empty() ? absl::OkStatus()
                        : Within(name, cli::Into(field, parse)(text));
  };
  RETURN_IF_ERROR(
      read("min-bandwidth", ParseBandwidth, bounds.min_bandwidth_bps));
  RETURN_IF_ERROR(read("max-delay", ParseDelay, bounds.max_delay_us));
  RETURN_IF_ERROR(read("max-cost", ParseCost, bounds.max_cost));
  RETURN_IF_ERROR(read("max-loss", ParseLoss, bounds.max_loss));
  RETURN_IF_ERROR(
      read("max-hops", cli::WholeNumber{.most = UINT32_MAX}, bounds.max_hops));
  return bounds;
}

Json RouteJson(const Topology& topology, const RouteQuery& query,
               const Route& route) {
  v1::Route message;
  server::Fill(message, server::RouteAnswer::Of(route, topology));
  return Json::Object(cli::RouteMembers(server::ToProto(query), message));
}

// Says so, where the router would say that there is no such bridge.
Json RouteAfter(const Topology& topology, const Graph& graph,
                const RouteQuery& query, const Target& target) {
  BestRoute best = FindBestRoute(graph, query, target);
  if (!graph.FindBridge(query.source) ||
      (target.prefix.empty() && !graph.contains(target.bridges[0])))
    best.route.explanation = "one of its ends has failed";
  return RouteJson(topology, best.query, best.route);
}

std::map<std::string, std::string> GatewaysFor(
    const std::string& prefix, const v1::ListAgentsResponse& all) {
  std::map<std::string, std::string> gateways;
  for (const v1::AgentStatus& agent : all.agents()) {
    for (const v1::Gateway& each : agent.gateways()) {
      if (each.prefix() == prefix) gateways[agent.bridge()] = each.bridge();
    }
  }
  return gateways;
}

absl::StatusOr<TrafficClasses> FetchClasses(const client::Client& service) {
  ASSIGN_OR_RETURN(const auto listed, service.ListTrafficClasses());
  return server::ClassesOf(listed.traffic_classes());
}

}  // namespace

Api::Reply Api::WhatIf(const Question& question) {
  const Graph& graph = question.mesh.topology.graph();
  const Graph after =
      AfterFailures(question.mesh.topology, question.request).value_or(graph);
  return Json::Members{
      {"cut_off", Json::ArrayOf(CutOff(graph, after), [&](BridgeIndex each) {
         return graph.id(each);
       })}};
}

Api::Reply Api::Routes(const Question& question) {
  const Topology& topology = question.mesh.topology;
  const Graph& graph = topology.graph();
  const std::string to = question.request.Get("to");
  RouteQuery query{question.request.Get("from"), to};
  RETURN_IF_ERROR(BridgeCalled(graph, query.source).status());
  ASSIGN_OR_RETURN(const Target target, Target::Find(topology, graph, to));
  ASSIGN_OR_RETURN(query.preference.constraints, BoundsIn(question.request));
  RETURN_IF_ERROR(Validate(query));
  const std::optional<Graph> after = AfterFailures(topology, question.request);
  ASSIGN_OR_RETURN(const Target target_after,
                   after ? Target::Find(topology, *after, to) : target);
  const absl::StatusOr<client::Client> service = Service(question);

  Json::Array rows;
  for (const Objective objective :
       {Objective::kLeastAirtime, Objective::kWidest, Objective::kMinDelay,
        Objective::kCheapest, Objective::kMostReliable,
        Objective::kFewestHops}) {
    query.preference.objective = objective;
    const BestRoute best = FindBestRoute(graph, query, target);
    const v1::RouteQuery asked = server::ToProto(best.query);
    Json now = RouteJson(topology, best.query, best.route);
    Json::Members row = {
        {"name", cli::Objectives().NameOf(asked.preference().objective())}};
    if (after) {
      row.emplace_back("before", std::move(now));
      now = RouteAfter(topology, *after, query, target_after);
    } else if (service.ok()) {
      // Only the service knows what flows have taken of each link.
      if (const auto reply = service->ComputeRoute(asked); reply.ok())
        now = Json::Object(cli::RouteMembers(asked, reply->route()));
    }
    row.emplace_back("route", std::move(now));
    rows.push_back(Json::Object(std::move(row)));
  }
  return Json::Members{{"prefix", target_after.prefix},
                       {"real_prefix", target.prefix},
                       {"rows", std::move(rows)}};
}

Api::Reply Api::Classes(const Question& question) {
  const Topology& topology = question.mesh.topology;
  const std::string from = question.request.Get("from");
  const std::string to = question.request.Get("to");
  ASSIGN_OR_RETURN(const BridgeIndex source,
                   BridgeCalled(topology.graph(), from));
  ASSIGN_OR_RETURN(const client::Client service, Service(question));
  ASSIGN_OR_RETURN(const TrafficClasses classes, FetchClasses(service));
  std::vector<Json::Members> rows;
  for (const TrafficClass& each : classes.all())
    rows.push_back({{"name", each.name}});

  std::string prefix;
  const auto add_paths = [&](const char* key, const Graph& graph) {
    ASSIGN_OR_RETURN(const Target target, Target::Find(topology, graph, to));
    prefix = target.prefix;
    v1::ListAgentsResponse agents;
    if (target.bridges.size() > 1) {
      ASSIGN_OR_RETURN(agents, service.ListAgents());
    }
    const auto paths =
        PathsInUse(graph, classes, source, target, GatewaysFor(prefix, agents));
    for (size_t i = 0; i < paths.size(); ++i) {
      const Route route = paths[i]
                              ? Route{Outcome::kOptimal, *paths[i]}
                              : Route{.explanation =
                                          "this class has no route, so its "
                                          "packets follow the main table"};
      rows[i].emplace_back(
          key,
          RouteJson(topology, {from, to, classes.all()[i].preference}, route));
    }
    return absl::OkStatus();
  };
  const std::optional<Graph> after = AfterFailures(topology, question.request);
  RETURN_IF_ERROR(add_paths(after ? "before" : "route", topology.graph()));
  const std::string real_prefix = prefix;
  if (after) RETURN_IF_ERROR(add_paths("route", *after));
  return Json::Members{{"prefix", prefix},
                       {"real_prefix", real_prefix},
                       {"rows", Json::ArrayOf(rows, Json::Object)}};
}

}  // namespace pontoon::map
