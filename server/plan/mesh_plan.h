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
#include "core/tables/route_tables.h"
#include "core/tables/traffic_class.h"
#include "core/topology/topology.h"
#include "server/plan/class_tables.h"
#include "server/plan/flow_entries.h"
#include "server/plan/gateway_plan.h"
#include "server/plan/standby.h"

namespace pontoon::server {

// Hears what an advance may have changed. It may hear too much, never too
// little.
class PlanListener {
 public:
  virtual ~PlanListener() = default;

  // Indices have lost their meaning: everyone needs a snapshot.
  virtual void OnReset() = 0;
  virtual void OnAllRoutes() = 0;
  // See RouteTables::Listener and ClassTables::Trees.
  virtual void OnRoutes(uint64_t trees_id,
                        std::span<const RouteTables::Changed> routes) = 0;
  // The bridge's relay roles, backbone membership, flows or neighbours'
  // addresses.
  virtual void OnLocalState(BridgeIndex bridge) = 0;
  // Prefixes, gateways or marks, which each view compares for itself.
  virtual void OnMeshWide() = 0;
};

// Tables and relay sets are built when first asked for.
class MeshPlan {
 public:
  // `table_memory` is in bytes, and must outlive the plan.
  explicit MeshPlan(Quota& table_memory, ParallelRunner parallel = nullptr,
                    const std::vector<std::string>& sticky_prefixes = {})
      : gateways_(sticky_prefixes),
        tables_(topology_.graph(), destinations_, table_memory,
                std::move(parallel)) {}
  MeshPlan(const MeshPlan&) = delete;
  MeshPlan& operator=(const MeshPlan&) = delete;

  // `topology` descends from the last one given. A standby that has been
  // advanced to one like it gives up its parts, and gets those of the plan.
  void Advance(const Topology& topology, const FlowPlanner& flows,
               std::shared_ptr<const TrafficClasses> classes, size_t agents,
               PlanListener& listener, Standby* standby = nullptr);
  // Null if it would save little on an Advance to that graph.
  std::unique_ptr<Standby> MakeStandby(const Graph& coming) const;
  // See ClassTables for both. Call AdvanceGateways after BuildTables.
  bool Serve(BridgeIndex bridge, bool has_tables) {
    return tables_.Serve(bridge, has_tables);
  }
  void BuildTables(PlanListener& listener);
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
  // Call Advance next.
  void DropTablesAndRelays();

  const Topology& topology() const { return topology_; }
  const Graph& graph() const { return topology_.graph(); }
  const std::shared_ptr<const TrafficClasses>& classes() const {
    return tables_.classes();
  }
  const ClassTables& tables() const { return tables_; }
  const Destinations& destinations() const { return destinations_; }
  const StableBackbone& backbone() const { return backbone_; }
  size_t backbone_size() const { return backbone_size_; }
  const FlowEntries& flows() const { return flows_; }
  const GatewayPlan& gateways() const { return gateways_; }
  const std::vector<uint32_t>& dscp_marks() const { return dscp_marks_; }
  RelaySets& relays(RelayAlgorithm algorithm);

 private:
  template <typename Change>
  void ChangeTables(PlanListener& listener, Change change);
  void AdvanceTables(const Topology& before, bool only_load_changed,
                     std::shared_ptr<const TrafficClasses> classes,
                     size_t agents, PlanListener& listener, ClassTables* ahead);
  void AdvanceBackbone(const GraphChange& change, PlanListener& listener);
  void ExchangeBackbone(Standby& standby);
  void AdvanceLocalState(const Topology& before, const GraphChange& change,
                         PlanListener& listener);
  void RenewLocalState(PlanListener& listener);

  GatewayPlan gateways_;
  std::vector<uint32_t> dscp_marks_;
  Topology topology_;
  Destinations destinations_;
  size_t numbered_at_once_ = 0;
  ClassTables tables_;
  std::map<RelayAlgorithm, RelaySets> relays_;
  StableBackbone backbone_;
  size_t backbone_size_ = 0;
  FlowEntries flows_;
};

}  // namespace pontoon::server
