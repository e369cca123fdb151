#include "core/tables/gateway_tables.h"

#include <algorithm>
#include <utility>

#include "core/tables/route_table.h"

namespace pontoon {
namespace {

constexpr DestinationIndex kOnly{0};

// The detour around a held link may leave the region. And a class that has no
// route follows the default one, since the main table may lead to another
// gateway.
std::vector<TableTier> TiersFor(const TrafficClasses& classes,
                                uint32_t traffic_class) {
  const Preference& own = classes.all()[traffic_class].preference;
  std::vector<TableTier> tiers = TiersOf(own, /*always_held=*/true);
  if (own.constraints != Constraints()) {
    for (TableTier& tier :
         TiersOf(classes.fallback().preference, /*always_held=*/true))
      tiers.push_back(std::move(tier));
  }
  return tiers;
}

}  // namespace

size_t GatewayTables::BytesFor(const Graph& graph,
                               const TrafficClasses& classes) {
  size_t bytes = 0;
  for (uint32_t i = 0; i < classes.all().size(); ++i) {
    bytes += RouteTables::BytesFor(graph, graph.bridge_count(), 1,
                                   TiersFor(classes, i).size());
  }
  return bytes;
}

void GatewayTables::Update(const Graph& partitioned,
                           std::span<const BridgeIndex> gateways,
                           const TrafficClasses& classes, bool keep_trees) {
  const Graph before = std::exchange(graph_, partitioned);
  if (keep_trees && !tables_.empty() && classes == classes_ &&
      before.numbering() == graph_.numbering() &&
      std::ranges::equal(gateways, destination_[kOnly].roots)) {
    const GraphChange change = Compare(before, graph_);
    for (RouteTables& each : tables_) {
      each.Update(graph_, change, destination_, {});
      for (const BridgeIndex bridge : change.bridges) each.Serve(bridge);
      if (each.has_work()) each.Build(destination_);
    }
    return;
  }
  classes_ = classes;
  destination_ = Destinations(
      {.roots = {gateways.begin(), gateways.end()}, .partitioned = true});
  tables_.clear();
  for (uint32_t i = 0; keep_trees && i < classes.all().size(); ++i)
    tables_.push_back(
        RouteTables::Whole(graph_, destination_, TiersFor(classes_, i)));
}

Forwarding GatewayTables::Lookup(BridgeIndex bridge,
                                 uint32_t traffic_class) const {
  if (!tables_.empty()) return tables_[traffic_class].Lookup(bridge, kOnly);
  return {RouteTable(graph_, bridge, TiersFor(classes_, traffic_class),
                     {destination_[kOnly].roots}, WidestTies::kFromSource)
              .front()};
}

}  // namespace pontoon
