// All that the agents of one mesh are told, derived once for all of them and
// repaired from one revision to the next.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/backbone/stable.h"
#include "core/relays/relay_sets.h"
#include "core/tables/destinations.h"
#include "core/tables/route_table.h"
#include "core/tables/route_tables.h"
#include "core/tables/traffic_class.h"
#include "core/topology/topology.h"
#include "server/plan/flow_entries.h"
#include "server/plan/gateway_plan.h"

namespace pontoon::server {

// Hears what an advance may have changed. It may hear too much, never too
// little.
class PlanListener {
 public:
  virtual ~PlanListener() = default;

  // Indices have lost their meaning: everyone needs a snapshot.
  virtual void OnReset() = 0;
  virtual void OnAllRoutes() = 0;
  // The calls of OnRoutes that follow are about this class, and destinations
  // below this limit.
  virtual void OnTable(uint32_t traffic_class, size_t destinations) = 0;
  // The time to look them up in `tables` is now, while the destination's tree
  // is in the processor's cache. Called from several threads at once.
  virtual void OnRoutes(uint32_t traffic_class, const RouteTables& tables,
                        DestinationIndex destination,
                        std::span<const BridgeIndex> bridges) = 0;
  // The bridge's relay roles, backbone membership, flows or neighbours'
  // addresses.
  virtual void OnLocalState(BridgeIndex bridge) = 0;
  // Prefixes, gateways or marks, which each view compares for itself.
  virtual void OnMeshWide() = 0;
};

// Tables and relay sets are built when first asked for.
class MeshPlan {
 public:
  explicit MeshPlan(size_t most_bridges_for_trees = kMostBridgesForTrees,
                    ParallelRunner parallel = nullptr,
                    const std::vector<std::string>& sticky_prefixes = {})
      : most_bridges_for_trees_(most_bridges_for_trees),
        parallel_(std::move(parallel)),
        gateways_(sticky_prefixes) {}

  // `topology` descends from the last one given.
  void Advance(const Topology& topology, const FlowPlanner& flows,
               std::shared_ptr<const TrafficClasses> classes,
               PlanListener& listener);
  // Call it after Advance, and when gateways().NextDue() has come.
  void AdvanceGateways(Instant now, PlanListener& listener);
  // See GatewayPlan::Resume.
  void ResumeGateway(BridgeIndex bridge, const Gateway& earlier) {
    gateways_.Resume(graph(), destinations_, bridge, earlier);
  }
  // Call it after Advance. `understood` is whether every agent reads marks.
  void AdvanceDscpMarks(bool understood, PlanListener& listener);
  // Call it when no view is stale: all have then been told what is gone.
  void OnAllCaughtUp() { destinations_.ReuseVacantIndices(); }
  // Frees what only agents need. The backbone stays, since it has a history.
  void DropTablesAndRelays();

  const Topology& topology() const { return topology_; }
  const Graph& graph() const { return topology_.graph(); }
  const std::shared_ptr<const TrafficClasses>& classes() const {
    return classes_;
  }
  const Destinations& destinations() const { return destinations_; }
  const StableBackbone& backbone() const { return backbone_; }
  size_t backbone_size() const { return backbone_size_; }
  const FlowEntries& flows() const { return flows_; }
  const GatewayPlan& gateways() const { return gateways_; }
  const std::vector<uint32_t>& dscp_marks() const { return dscp_marks_; }
  RelaySets& relays(RelayAlgorithm algorithm);

  // Null on a mesh too large to keep every table; use TableOf there.
  const RouteTables* tables(uint32_t traffic_class);
  // By DestinationIndex.
  std::vector<NextHop> TableOf(BridgeIndex bridge,
                               uint32_t traffic_class) const;

 private:
  // Each shared prefix has a tree too.
  bool KeepsTrees() const {
    return graph().bridge_count() <= most_bridges_for_trees_ &&
           destinations_.count() * graph().bridge_count() <=
               2 * most_bridges_for_trees_ * most_bridges_for_trees_;
  }
  void AdvanceClasses(std::shared_ptr<const TrafficClasses> classes,
                      PlanListener& listener);
  void AdvanceTables(const Topology& before, const GraphChange& change,
                     bool kept_trees, PlanListener& listener);
  void AdvanceLocalState(const Topology& before, const GraphChange& change,
                         PlanListener& listener);

  size_t most_bridges_for_trees_;
  ParallelRunner parallel_;
  GatewayPlan gateways_;
  std::vector<uint32_t> dscp_marks_;
  Topology topology_;
  std::shared_ptr<const TrafficClasses> classes_;
  Destinations destinations_;
  // In the order of the classes; null until asked for.
  std::vector<std::unique_ptr<RouteTables>> tables_;
  std::map<RelayAlgorithm, RelaySets> relays_;
  StableBackbone backbone_;
  size_t backbone_size_ = 0;
  FlowEntries flows_;
};

}  // namespace pontoon::server
