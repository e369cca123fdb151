// Keeps landmarks for the sums that a mesh is often asked to minimise or bound,
// off the path of writes. Searches are exact with or without them.
#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <vector>

#include "core/base/mutex.h"
#include "core/routes/route_index.h"
#include "core/routes/router.h"
#include "server/engine/follower.h"

namespace pontoon::server {

class RouteIndexer final : public Follower {
 public:
  explicit RouteIndexer(const std::shared_ptr<Mesh>& mesh)
      : Follower(mesh, mesh->context().stream_pool) {}

  // All are thread-safe, and their queries valid.

  // Searches on the caller's thread.
  Route Find(const Revision& revision, const RouteQuery& query);
  // Whether that would take well under a millisecond, as a rule.
  bool IsQuick(const Revision& revision, const RouteQuery& query) const;
  // Landmarks that hold for this revision, or null.
  std::shared_ptr<const RouteIndex> IndexOf(const Revision& revision);

 private:
  struct Indexed {
    uint64_t revision = 0;
    RouteIndex index;
  };

  void Follow(const RevisionPtr& latest, std::optional<Time> arrival) override;
  std::shared_ptr<const Indexed> indexed() const;
  std::unique_ptr<Router> BorrowRouter();
  void ReturnRouter(std::unique_ptr<Router> router);

  // By Sum.
  std::array<std::atomic<uint64_t>, kAllSums.size()> uses_ = {};
  mutable Mutex mutex_;
  std::shared_ptr<const Indexed> indexed_ ABSL_GUARDED_BY(mutex_);
  // For searches that are out of step with the indexer: the index before that
  // one, or what the last search that was ahead made for itself.
  std::shared_ptr<const Indexed> spare_ ABSL_GUARDED_BY(mutex_);
  // Not one for each thread: the last one used is still in the cache.
  std::vector<std::unique_ptr<Router>> idle_routers_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace pontoon::server
