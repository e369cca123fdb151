// What an operator can tune in the engine.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "core/damping/damper.h"
#include "core/flows/flow_planner.h"
#include "core/routes/router.h"
#include "core/topology/topology.h"
#include "server/runtime/clock.h"

namespace pontoon::server {

struct EngineOptions {
  TopologyLimits topology;
  FlowOptions flows;
  DampingOptions damping;
  size_t max_meshes = 1024;
  // Watchers of every kind together, over all meshes.
  size_t max_watchers = 65'536;
  // For the trees of all meshes together. See ClassTables.
  size_t table_memory_bytes = SIZE_MAX / 2;
  // The steps that one search under bounds may take.
  int64_t route_work_limit = kDefaultWorkLimit;
  // How long an agent's reports outlive its last message.
  std::chrono::milliseconds hold_time = std::chrono::seconds(30);
  // How long, at most, a mesh waits after a start for its agents to return.
  std::chrono::milliseconds settling_time = std::chrono::seconds(15);
  // Each bridge keeps to one of those that announce such a prefix. In their
  // canonical spelling.
  std::vector<std::string> sticky_prefixes = {"0.0.0.0/0", "::/0"};
  // Null means the system's.
  std::shared_ptr<Clock> clock;
};

}  // namespace pontoon::server
