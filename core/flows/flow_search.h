// Finds paths for flows.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/flows/flow.h"
#include "core/routes/router.h"
#include "core/topology/topology.h"

namespace pontoon {

// Absent unless every hop is usable.
std::optional<Path> FindByName(const Topology& topology,
                               const std::vector<LinkId>& hops);

// Whether the bridge has an agent, or had one within the hold time.
inline bool HasAgent(const Topology& topology, BridgeIndex bridge) {
  return topology.entry(bridge).reported != nullptr;
}

// Whether the flow's packets are steered by entries. They may then cross no
// bridge that lacks an agent, which could send them back the way they came.
bool NeedsAgents(const Topology& topology, const Flow& flow);

// The flow's own constraints and its rate. Absent if an end is not in the
// graph.
std::optional<Problem> NeedsOf(const Graph& graph, const Flow& flow);

struct FlowSearch {
  const Topology& topology;
  // Ledger::room(), with the flow's own rate released.
  const Graph& room;
  // Bridges to plan around.
  std::vector<BridgeIndex> shunned;
  Router& router;
  int64_t work_limit;

  // The best route that fits, or the best-effort one, or why there is none.
  Route Best(const Flow& flow) const;

  // The route that fits and keeps the most of `start`, which itself fits.
  std::optional<Route> Detour(const Flow& flow,
                              std::span<const LinkIndex> start) const;

 private:
  Problem Restricted(const Flow& flow, Problem needs) const;
  std::optional<Route> DetourAmongArcs(const Graph& graph, const Flow& flow,
                                       std::span<const LinkIndex> start) const;
};

}  // namespace pontoon
