// Computes GraphStats on a thread of low priority, and only when metrics are
// asked for. A small mesh is measured while the scrape waits. A large one keeps
// its last figures until the next are ready, and rests in between.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include "core/base/mutex.h"
#include "server/engine/engine.h"
#include "server/metrics/graph_stats.h"

namespace pontoon::server {

// Thread-safe.
class GraphStatsCollector {
 public:
  GraphStatsCollector();

  // By the mesh's name; a mesh whose first result is not ready is missing.
  // Forgets the meshes that are not given.
  std::map<std::string, GraphStats> Refresh(
      const std::vector<std::shared_ptr<MeshActors>>& meshes);

 private:
  struct Subject {
    std::optional<GraphStats> stats;
    // What the latest job, ready or not, is of.
    uint64_t revision = 0;
    std::set<RelayAlgorithm> algorithms;
    bool queued = false;
    Time rests_until;
  };
  struct Job {
    std::shared_ptr<Subject> subject;
    Graph graph;
    DispatchStats figures;
  };

  // Returns whether it was due.
  bool QueueIfDue(const MeshActors& actors,
                  const std::shared_ptr<Subject>& subject)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Work(const std::stop_token& stop);

  Mutex mutex_;
  std::condition_variable_any changed_;
  std::map<std::string, std::shared_ptr<Subject>> subjects_
      ABSL_GUARDED_BY(mutex_);
  std::deque<Job> jobs_ ABSL_GUARDED_BY(mutex_);
  std::jthread thread_;
};

}  // namespace pontoon::server
