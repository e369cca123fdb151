#include "core/tables/gateway_tables.h"

#include <algorithm>
#include <utility>

#include "core/tables/route_table.h"

namespace pontoon {
namespace {

constexpr DestinationIndex kOnly{0};

}  // namespace

void GatewayTables::Update(const Graph& partitioned,
                           std::span<const BridgeIndex> gateways,
                           const TrafficClasses& classes, bool keep_trees) {
  const Graph before = std::exchange(graph_, partitioned);
  if (keep_trees && !tables_.empty() && classes == classes_ &&
      before.numbering() == graph_.numbering() &&
      std::ranges::equal(gateways, destination_[kOnly].roots)) {
    const GraphChange change = Compare(before, graph_);
    for (RouteTables& each : tables_)
      each.Update(graph_, change, destination_, {});
    return;
  }
  classes_ = classes;
  destination_ = Destinations(
      {.roots = {gateways.begin(), gateways.end()}, .partitioned = true});
  tables_.clear();
  for (uint32_t i = 0; keep_trees && i < classes.all().size(); ++i)
    tables_.emplace_back(graph_, destination_, TiersFor(i));
}

// The detour around a held link may leave the region. And a class that has no
// route follows the default one, since the main table may lead to another
// gateway.
std::vector<TableTier> GatewayTables::TiersFor(uint32_t traffic_class) const {
  const Preference& own = classes_.all()[traffic_class].preference;
  std::vector<TableTier> tiers = TiersOf(own, /*always_held=*/true);
  if (own.constraints != Constraints()) {
    for (TableTier& tier :
         TiersOf(classes_.fallback().preference, /*always_held=*/true))
      tiers.push_back(std::move(tier));
  }
  return tiers;
}

Forwarding GatewayTables::Lookup(BridgeIndex bridge,
                                 uint32_t traffic_class) const {
  if (!tables_.empty()) return tables_[traffic_class].Lookup(bridge, kOnly);
  return {RouteTable(graph_, bridge, TiersFor(traffic_class),
                     {destination_[kOnly].roots})
              .front()};
}

}  // namespace pontoon
