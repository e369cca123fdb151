#include "clients/cli/map/paths.h"

#include <algorithm>

#include "core/base/prefix.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "core/tables/destinations.h"
#include "core/tables/gateway_tables.h"
#include "core/tables/route_table.h"

namespace pontoon::map {
namespace {

bool IsBetter(const Route& route, const Route& than, Objective objective) {
  if (route.fits() && than.fits())
    return !IsAsGood(than.path.totals, route.path.totals, objective);
  return route.outcome < than.outcome;
}

template <typename NextHopAt>
std::optional<Path> Walk(const Graph& graph, BridgeIndex at,
                         const Target& target, NextHopAt next_hop_at) {
  std::vector<LinkIndex> hops;
  while (std::ranges::count(target.bridges, at) == 0) {
    const NextHop next = next_hop_at(at);
    if (!next || hops.size() == graph.bridge_count()) return std::nullopt;
    hops.push_back({at, next.bridge, next.network});
    at = next.bridge;
  }
  return Measure(graph, hops);
}

// As the service would have them, once it has given up on gateways that are out
// of reach.
Graph RegionsOf(const Graph& graph, const Preference& preference,
                const Target& target,
                const std::map<std::string, std::string>& gateways) {
  GatewayRegions regions;
  const Instant now;
  regions.Update(graph, target.bridges, preference, now);
  for (const auto& [id, gateway_id] : gateways) {
    const std::optional<BridgeIndex> bridge = graph.FindBridge(id);
    if (bridge)
      regions.Resume(*bridge, graph.FindBridge(gateway_id).value_or(kNoBridge));
  }
  regions.Update(graph, target.bridges, preference, now);
  regions.Update(graph, target.bridges, preference,
                 now + GatewayRegions::kUnreachableFor);
  return regions.Partitioned();
}

}  // namespace

absl::StatusOr<Target> Target::Find(const Topology& topology,
                                    const Graph& graph,
                                    const std::string& name) {
  if (const auto bridge = topology.graph().FindBridge(name))
    return Target{.bridges = {*bridge}};
  absl::StatusOr<Prefix> wanted = Prefix::Parse(name);
  if (!wanted.ok()) wanted = Prefix::ParseAddress(name);
  if (!wanted.ok())
    return NotFound(Quoted(name),
                    " is no bridge, prefix or address of this mesh");
  std::optional<Prefix> longest;
  std::map<Prefix, PrefixOffers> offers;
  for (const BridgeIndex each : topology.graph().Bridges()) {
    const Bridge& record = *topology.FindBridge(each);
    for (const std::string& text : record.prefixes) {
      const Prefix prefix = *Prefix::Parse(text);
      if (!prefix.Contains(*wanted)) continue;
      if (!longest || prefix.length > longest->length) longest = prefix;
      if (graph.contains(each)) offers[prefix].Add(each, record);
    }
  }
  if (!longest) return NotFound("no bridge announces ", Quoted(name));
  // If all its announcers have failed, a shorter prefix takes over.
  if (!offers.empty()) longest = offers.rbegin()->first;
  return Target{longest->ToString(),
                AnnouncerChoice(graph).Among(offers[*longest])};
}

BestRoute FindBestRoute(const Graph& graph, RouteQuery query,
                        const Target& target) {
  BestRoute best{query,
                 {.explanation = "every bridge that announces it has failed"}};
  Router router;
  for (const BridgeIndex each : target.bridges) {
    query.target = graph.id(each);
    // A bridge that announces the prefix keeps the packets.
    if (query.target == query.source) return {query, router.Find(graph, query)};
    Route route =
        router.Find(graph, query, kDefaultWorkLimit / target.bridges.size());
    if (each == target.bridges.front() ||
        IsBetter(route, best.route, query.preference.objective))
      best = {query, std::move(route)};
  }
  return best;
}

std::vector<std::optional<Path>> PathsInUse(
    const Graph& graph, const TrafficClasses& classes, BridgeIndex source,
    const Target& target, const std::map<std::string, std::string>& gateways) {
  std::vector<std::optional<Path>> paths(classes.all().size());
  if (!graph.contains(source) || target.bridges.empty() ||
      !graph.contains(target.bridges[0]))
    return paths;
  const bool trees = TableArcs::CanHold(graph);
  if (!gateways.empty() && target.bridges.size() > 1) {
    GatewayTables tables;
    tables.Update(
        RegionsOf(graph, classes.fallback().preference, target, gateways),
        target.bridges, classes, trees);
    for (uint32_t i = 0; i < paths.size(); ++i) {
      paths[i] = Walk(graph, source, target, [&](BridgeIndex at) {
        return tables.Lookup(at, i).next_hop;
      });
    }
    return paths;
  }
  for (size_t i = 0; i < paths.size(); ++i) {
    // After a failure, a held link may be the only way.
    const std::vector<TableTier> tiers =
        TiersOf(classes.all()[i].preference, /*always_held=*/true);
    std::optional<RouteTables> tables;
    if (trees)
      tables = RouteTables::Whole(
          graph, Destinations({.roots = target.bridges}), tiers);
    paths[i] = Walk(graph, source, target, [&](BridgeIndex at) {
      return tables ? tables->Lookup(at, DestinationIndex{0}).next_hop
                    : RouteTable(graph, at, tiers, {target.bridges}).front();
    });
  }
  return paths;
}

}  // namespace pontoon::map
