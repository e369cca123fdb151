#include "core/routes/slim_graph.h"

#include <algorithm>
#include <vector>

namespace pontoon {

SlimArc::Metrics SlimGraph::Slim(const Metrics& metrics) {
  const auto saturated = [](uint64_t value) {
    return static_cast<uint32_t>(std::min<uint64_t>(value, UINT32_MAX));
  };
  return {metrics.available_bps, saturated(metrics.delay_us),
          saturated(metrics.cost_milli)};
}

void SlimGraph::Update(const Graph& before, const Graph& after) {
  arc_count_ = after.arc_count();
  std::vector<BridgeIndex> changed;
  after.ForEachChangedBridge(
      before, [&](BridgeIndex bridge) { changed.push_back(bridge); });
  Rewrite(after.index_limit(), changed,
          [&](BridgeIndex bridge, std::vector<SlimArc>& arcs) {
            const auto degree = static_cast<uint32_t>(after.Out(bridge).size());
            Row row{.out_degree = degree,
                    .willing = after.willing(bridge),
                    .in_degree = degree};
            for (const Heading heading : kHeadings) {
              uint32_t position = 0;
              for (const Arc& arc : after.Arcs(bridge, heading)) {
                arcs.push_back({arc.neighbour, position++, Slim(arc.metrics)});
                row.exact &= std::max(arc.metrics.delay_us,
                                      arc.metrics.cost_milli) <= UINT32_MAX;
              }
              std::sort(arcs.end() - degree, arcs.end(),
                        [](const SlimArc& a, const SlimArc& b) {
                          return a.metrics.available_bps >
                                 b.metrics.available_bps;
                        });
            }
            return row;
          });
}

}  // namespace pontoon
