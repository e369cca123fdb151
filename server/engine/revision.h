// One whole state of a mesh. Once published it never changes, so any thread may
// read it for as long as it likes.
#pragma once

#include <cstdint>
#include <memory>
#include <set>
#include <string>

#include "core/flows/flow_planner.h"
#include "core/tables/traffic_class.h"
#include "core/topology/topology.h"

namespace pontoon::server {

struct Revision {
  uint64_t number = 0;
  // Counts the batches of operators' writes.
  uint64_t commits = 0;
  // False before the first write and after a deletion.
  bool exists = false;
  // Whether an operator has written to it. If not, none of it is stored.
  bool written = false;
  // Set while the mesh is stored but cannot be loaded. It then looks empty, and
  // can only be replaced or deleted.
  absl::Status load_error;
  Topology topology;
  std::shared_ptr<const TrafficClasses> classes =
      std::make_shared<TrafficClasses>();
  FlowPlanner flows;
  // Links that are reported up, but held out of use.
  size_t held_links = 0;

  // For a while after a restore: the bridges that had an agent. Null if none
  // did.
  std::shared_ptr<const std::set<std::string>> awaited_agents;
  // Counted from the first to return.
  Instant awaited_until = kNever;
  // Counts the changes to which bridges have an agent, or await one.
  uint64_t agent_set_version = 0;

  // With the flows' load taken off its available bandwidth.
  const Graph& graph() const {
    const Graph* loaded = flows.loaded_graph();
    return loaded != nullptr ? *loaded : topology.graph();
  }
};

using RevisionPtr = std::shared_ptr<const Revision>;

}  // namespace pontoon::server
