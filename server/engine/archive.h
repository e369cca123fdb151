// How the engine keeps a mesh, without knowing where.
#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "server/engine/revision.h"

namespace pontoon::server {

// All that is kept of a mesh. Agents report the rest again.
struct Contents {
  std::vector<WrittenBridge> bridges;
  TrafficClasses classes;
  std::vector<StoredFlow> flows;
  // The bridges that had an agent, whose reports are worth waiting for.
  std::set<std::string> agents;
};

// Serves one mesh. Both calls may block, and ReserveRevisions may
// overlap Save.
class Archive {
 public:
  virtual ~Archive() = default;

  // `before` is what is kept now. On success `after` is, and would survive a
  // power cut. On failure, the next call has the same `before`.
  virtual absl::Status Save(const Revision& before, const Revision& after) = 0;
  // Sees to it that the mesh starts above this revision next time, and above
  // the next several thousand.
  virtual void ReserveRevisions(uint64_t revision) = 0;
};

}  // namespace pontoon::server
