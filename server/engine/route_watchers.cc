#include "server/engine/route_watchers.h"

#include <utility>

#include "core/base/mutex.h"
#include "core/routes/route_watch.h"

namespace pontoon::server {

// Searches only revisions that RouteWatchers gave it. If it ran ahead to a
// newer one, a link that came and went in between would be in its route, yet in
// no difference that it is shown.
class RouteWatchers::Watch : public std::enable_shared_from_this<Watch> {
 public:
  Watch(Context& context, std::shared_ptr<RouteIndexer> routes,
        RouteQuery query, StreamSink<RouteEvent> sink)
      : context_(context),
        routes_(std::move(routes)),
        query_(std::move(query)),
        sink_(std::move(sink)) {}

  void Advance(const RevisionPtr& revision, const GraphChange& change,
               const RouteIndex* index, std::optional<Time> arrival) {
    MutexLock lock(mutex_);
    if (!searching_ &&
        !MayChange(held_, query_, revision->graph(), change, index))
      return;
    if (wanted_ == nullptr) wanted_since_ = arrival;
    wanted_ = revision;
    if (!std::exchange(searching_, true)) PostSearch();
  }

 private:
  void PostSearch() {
    const bool hard = query_.preference.constraints.bounds_a_sum();
    (hard ? context_.search_pool : context_.cpu_pool)
        .Post([weak = weak_from_this()] {
          if (const auto self = weak.lock()) self->Search();
        });
  }

  void Search() {
    MutexLock lock(mutex_);
    const RevisionPtr revision = std::exchange(wanted_, nullptr);
    const std::optional<Time> arrival = wanted_since_;
    lock.Unlock();

    context_.observer.OnWatchedRouteSearch();
    const Graph& graph = revision->graph();
    const bool comparable =
        std::exchange(numbering_, graph.numbering()) == graph.numbering();
    Route route = routes_->Find(*revision, query_);
    if (comparable)
      route = PreferIncumbent(held_.route(), std::move(route), query_, graph);
    RouteEvent event{revision->number,
                     RouteAnswer::Of(route, revision->topology)};

    lock.Lock();
    held_ = HeldRoute(std::move(route));
    newest_ = std::move(event);
    searching_ = wanted_ != nullptr;
    if (searching_) PostSearch();
    std::optional<RouteEvent> unsent = TakeUnsent();
    lock.Unlock();
    if (!unsent) return;
    Send(*std::move(unsent));
    if (arrival) {
      context_.observer.OnPush(Audience::kRouteWatcher,
                               context_.clock.Now() - *arrival);
    }
  }

  // Absent if the sink is busy, or has the newest route already.
  std::optional<RouteEvent> TakeUnsent() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (!ready_ || (sent_ && sent_->SameRoute(newest_.answer)))
      return std::nullopt;
    ready_ = false;
    sent_ = newest_.answer;
    return newest_;
  }

  void Send(RouteEvent event) {
    sink_.deliver(std::move(event), [weak = weak_from_this()] {
      if (const auto self = weak.lock()) self->OnReady();
    });
  }

  void OnReady() {
    MutexLock lock(mutex_);
    ready_ = true;
    std::optional<RouteEvent> unsent = TakeUnsent();
    lock.Unlock();
    if (unsent) Send(*std::move(unsent));
  }

  Context& context_;
  const std::shared_ptr<RouteIndexer> routes_;
  const RouteQuery query_;
  const StreamSink<RouteEvent> sink_;

  Mutex mutex_;
  // While this is set, `held_` and `numbering_` belong to the search.
  bool searching_ ABSL_GUARDED_BY(mutex_) = false;
  HeldRoute held_;
  uint64_t numbering_ = 0;
  // The revision to search next, if any.
  RevisionPtr wanted_ ABSL_GUARDED_BY(mutex_);
  std::optional<Time> wanted_since_ ABSL_GUARDED_BY(mutex_);
  RouteEvent newest_ ABSL_GUARDED_BY(mutex_);
  std::optional<RouteAnswer> sent_ ABSL_GUARDED_BY(mutex_);
  bool ready_ ABSL_GUARDED_BY(mutex_) = true;
};

Subscription RouteWatchers::Add(RouteQuery query, StreamSink<RouteEvent> sink) {
  auto watch = std::make_shared<Watch>(context(), routes_, std::move(query),
                                       std::move(sink));
  Post([this, weak = std::weak_ptr(watch)] { newcomers_.push_back(weak); });
  return watch;
}

void RouteWatchers::Follow(const RevisionPtr& latest,
                           std::optional<Time> arrival) {
  std::erase_if(watches_, [](const auto& each) { return each.expired(); });
  const auto advance = [&](const auto& watches, const GraphChange& change,
                           std::optional<Time> since) {
    if (change.empty() || watches.empty()) return;
    const auto index = routes_->IndexOf(*latest);
    for (const auto& each : watches) {
      if (const auto watch = each.lock())
        watch->Advance(latest, change, index.get(), since);
    }
  };
  const GraphChange everything{.renumbered = true};
  if (!watches_.empty()) {
    advance(
        watches_,
        CompareIfSmall(seen_->graph(), latest->graph()).value_or(everything),
        arrival);
  }
  advance(newcomers_, everything, std::nullopt);
  watches_.insert(watches_.end(), newcomers_.begin(), newcomers_.end());
  newcomers_.clear();
  seen_ = watches_.empty() ? nullptr : latest;
}

}  // namespace pontoon::server
