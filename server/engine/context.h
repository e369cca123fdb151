// What all the meshes of one engine share.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <string>

#include "server/engine/options.h"
#include "server/plan/class_tables.h"
#include "server/runtime/clock.h"
#include "server/runtime/quota.h"
#include "server/runtime/thread_pool.h"

namespace pontoon::server {

enum class Audience { kAgent, kRouteWatcher };

// Hears what the engine does, from any thread. The defaults ignore it.
class Observer {
 public:
  virtual ~Observer() = default;

  // An update reached a stream, this long after it reached the service.
  virtual void OnPush(Audience, Duration) {}
  // The last agent that an update concerned has acknowledged it, this long
  // after it reached the service.
  virtual void OnConverged(Duration) {}
  // See FlapCounter.
  virtual void OnFlapping(const std::string& /*mesh*/, const LinkId&) {}
  virtual void OnWatchedRouteSearch() {}
  // For ComputeRoute, and for each search of a watcher.
  virtual void OnRouteFound(const std::string& /*mesh*/, const RouteQuery&,
                            const Route&) {}
  // An attempt to store a change took this long.
  virtual void OnCommit(Duration, bool /*stored*/) {}
  // The mesh has gone over the budget for tables, or no longer is.
  virtual void OnSlowMode(const std::string& /*mesh*/, const TableStatus&) {}
  virtual void OnAgentExpired() {}
  virtual void OnFlows(const FlowTally&) {}
};

struct Context {
  void RaiseRevision(uint64_t revision) {
    uint64_t highest = highest_revision;
    while (highest < revision &&
           !highest_revision.compare_exchange_weak(highest, revision)) {
    }
  }

  const EngineOptions options;
  Clock& clock;
  Observer& observer;
  Quota meshes{options.max_meshes};
  Quota table_memory{options.table_memory_bytes};
  const std::shared_ptr<Quota> watchers =
      std::make_shared<Quota>(options.max_watchers);
  // A mesh starts from here, so one that is deleted and made again never
  // repeats a revision.
  std::atomic<uint64_t> highest_revision = 0;
  // Work that may be slow has its own pools, so that however much of it there
  // is, nothing quicker waits: streams, then writers, then operators' writes,
  // which wait for the disk, then single routes, then answers about a whole
  // mesh, then searches that last as long as their caller likes.
  ThreadPool stream_pool{16};
  ThreadPool writer_pool{32};
  ThreadPool store_pool{32};
  ThreadPool search_pool{32};
  ThreadPool bulk_pool{16};
  ThreadPool long_search_pool{4};
  // For short work that comes in bursts: repairs of tables, and most searches
  // of watchers. It ends soonest on one thread a core, whose cache stays warm.
  ThreadPool cpu_pool{std::clamp(std::thread::hardware_concurrency(), 2U, 16U)};
};

}  // namespace pontoon::server
