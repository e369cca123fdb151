#include "server/engine/route_indexer.h"

#include <algorithm>
#include <utility>

namespace pontoon::server {
namespace {

// Below this, a plain search takes less time than the call around it.
constexpr size_t kLeastIndexedBridges = 256;
// Measuring landmarks costs about as much as this many plain searches.
constexpr uint64_t kUsesBeforeIndexing = 64;
// A search that is further ahead of the indexer than this does without.
constexpr size_t kMostLinksBehind = 64;
constexpr size_t kMostArcsSearchedQuickly = 250'000;
constexpr size_t kMostIdleRouters = 4;

}  // namespace

std::shared_ptr<const RouteIndexer::Indexed> RouteIndexer::indexed() const {
  MutexLock lock(mutex_);
  return indexed_;
}

Route RouteIndexer::Find(const Revision& revision, const RouteQuery& query) {
  const auto use = [&](Sum sum) {
    if (++uses_[sum] == kUsesBeforeIndexing) Wake();
  };
  const Constraints& bounds = query.preference.constraints;
  use(OrderOf(query.preference.objective).first);
  if (bounds.max_delay_us) use(kDelay);
  if (bounds.max_cost) use(kCost);
  if (bounds.max_hops) use(kHops);
  std::unique_ptr<Router> router = BorrowRouter();
  Route route =
      router->Find(revision.graph(), query, context().options.route_work_limit,
                   IndexOf(revision).get());
  ReturnRouter(std::move(router));
  context().observer.OnRouteFound(mesh().name(), query, route);
  return route;
}

std::unique_ptr<Router> RouteIndexer::BorrowRouter() {
  MutexLock lock(mutex_);
  if (idle_routers_.empty()) return std::make_unique<Router>();
  std::unique_ptr<Router> router = std::move(idle_routers_.back());
  idle_routers_.pop_back();
  return router;
}

void RouteIndexer::ReturnRouter(std::unique_ptr<Router> router) {
  MutexLock lock(mutex_);
  if (idle_routers_.size() < kMostIdleRouters) {
    idle_routers_.push_back(std::move(router));
  }
}

bool RouteIndexer::IsQuick(const Revision& revision,
                           const RouteQuery& query) const {
  const Preference& preference = query.preference;
  if (preference.constraints != Constraints() ||
      preference.objective == Objective::kWidest ||
      revision.graph().arc_count() > kMostArcsSearchedQuickly) {
    return false;
  }
  const std::shared_ptr<const Indexed> held = indexed();
  return held != nullptr && held->revision == revision.number &&
         held->index.landmarks(OrderOf(preference.objective).first) != nullptr;
}

std::shared_ptr<const RouteIndex> RouteIndexer::IndexOf(
    const Revision& revision) {
  MutexLock lock(mutex_);
  for (const auto& each : {indexed_, spare_}) {
    if (each && each->revision == revision.number) return {each, &each->index};
  }
  const std::shared_ptr<const Indexed> held = indexed_;
  lock.Unlock();
  if (held == nullptr || held->revision > revision.number) return nullptr;
  const std::optional<GraphChange> change =
      CompareIfSmall(held->index.graph(), revision.graph(), kMostLinksBehind);
  if (!change) return nullptr;
  const auto own = std::make_shared<Indexed>(revision.number, held->index);
  own->index.Advance(revision.graph(), *change);
  lock.Lock();
  spare_ = own;
  return {own, &own->index};
}

void RouteIndexer::Follow(const RevisionPtr& latest, std::optional<Time>) {
  const Graph& graph = latest->graph();
  const auto wanted = [&](Sum sum) {
    return uses_[sum] >= kUsesBeforeIndexing;
  };
  std::shared_ptr<Indexed> next;
  if (graph.bridge_count() >= kLeastIndexedBridges &&
      std::ranges::any_of(kAllSums, wanted)) {
    const std::shared_ptr<const Indexed> held = indexed();
    const bool fresh =
        held == nullptr || held->index.graph().numbering() != graph.numbering();
    next = std::make_shared<Indexed>(latest->number,
                                     fresh ? RouteIndex(graph) : held->index);
    RouteIndex& index = next->index;
    index.Advance(graph, Compare(index.graph(), graph));
    index.Tighten();
    for (const Sum sum : kAllSums) {
      if (wanted(sum)) index.AddLandmarks(sum);
    }
  }
  MutexLock lock(mutex_);
  spare_ = next != nullptr ? std::move(indexed_) : nullptr;
  indexed_ = std::move(next);
  if (!latest->exists) idle_routers_.clear();
}

}  // namespace pontoon::server
