#include "core/routes/compact_graph.h"

#include <algorithm>
#include <vector>

namespace pontoon {

NarrowArc::Metrics CompactGraph::Narrow(const Metrics& metrics) {
  const auto saturated = [](uint64_t value) {
    return static_cast<uint32_t>(std::min<uint64_t>(value, UINT32_MAX));
  };
  return {metrics.available_bps, saturated(metrics.delay_us),
          saturated(metrics.cost_milli)};
}

void CompactGraph::Update(const Graph& before, const Graph& after) {
  arc_count_ = after.arc_count();
  std::vector<BridgeIndex> changed;
  after.ForEachChangedBridge(
      before, [&](BridgeIndex bridge) { changed.push_back(bridge); });
  const auto flags = [&](BridgeIndex bridge) {
    const auto fits = [](const Arc& arc) {
      return std::max(arc.metrics.delay_us, arc.metrics.cost_milli) <=
             UINT32_MAX;
    };
    return Row{.willing = after.willing(bridge),
               .exact = std::ranges::all_of(after.Out(bridge), fits) &&
                        std::ranges::all_of(after.In(bridge), fits)};
  };
  const auto fill = [&](BridgeIndex bridge, Heading heading,
                        std::vector<NarrowArc>& arcs) {
    uint32_t position = 0;
    for (const Arc& arc : after.Arcs(bridge, heading))
      arcs.push_back({arc.neighbour, position++, Narrow(arc.metrics)});
    std::sort(arcs.end() - position, arcs.end(),
              [](const NarrowArc& a, const NarrowArc& b) {
                return a.metrics.available_bps > b.metrics.available_bps;
              });
  };
  Rewrite(after.index_limit(), changed, flags, fill);
}

}  // namespace pontoon
