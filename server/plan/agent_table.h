// What one agent has been told of one class's routes.
//
// The trees already hold every agent's routes, so beside them it keeps only two
// bits for each: whether the agent has it, and whether it has changed since.
// Without trees, it remembers the result of its last search.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "server/plan/instructions.h"
#include "server/plan/mesh_plan.h"
#include "server/plan/packed_table.h"

namespace pontoon::server {

class AgentTable {
 public:
  explicit AgentTable(std::string traffic_class)
      : traffic_class_(std::move(traffic_class)) {}

  const std::string& traffic_class() const { return traffic_class_; }

  // Ignores trees other than those that its routes came from.
  void Mark(uint64_t trees_id, const RouteTables::Changed& changed);

  // Which parts may be out of date, beside the routes that were marked.
  struct Doubts {
    bool searched = false;
    bool gateways = false;
  };
  // Adds what the agent lacks to `out`, and takes that as delivered. `place` is
  // the class's among the plan's.
  void CatchUp(const MeshPlan& plan, BridgeIndex bridge, uint32_t place,
               Doubts doubts, std::vector<RouteGroup>& out);

 private:
  class Groups;

  void FromTrees(const ClassTables::Trees& trees, Groups& groups);
  void FromSearch(const MeshPlan& plan, uint32_t place, Groups& groups);
  void FromGateways(const MeshPlan& plan, uint32_t place, Groups& groups);

  std::string traffic_class_;
  // Of the trees that its routes came from, if any.
  uint64_t trees_id_ = 0;
  // Whether the agent has a route.
  IndexedVector<DestinationIndex, bool> held_;
  // As in RouteTables::Changed, from destination 0 on.
  std::vector<uint16_t> marks_;
  bool has_marks_ = false;
  PackedTable searched_;
  // To the destinations that the gateway plan covers.
  std::map<DestinationIndex, Forwarding> to_gateways_;
};

}  // namespace pontoon::server
