// The WatchRoute streams of one mesh. Each change is compared with each
// watcher's route, and only those that it may affect search again, each on its
// own so that a hard query delays nobody else.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/routes/preference.h"
#include "server/engine/follower.h"
#include "server/engine/route_answer.h"
#include "server/engine/route_indexer.h"
#include "server/engine/stream_sink.h"

namespace pontoon::server {

struct RouteEvent {
  uint64_t revision = 0;
  RouteAnswer answer;
};

class RouteWatchers final : public Follower {
 public:
  RouteWatchers(const std::shared_ptr<Mesh>& mesh,
                std::shared_ptr<RouteIndexer> routes)
      : Follower(mesh, mesh->context().stream_pool),
        routes_(std::move(routes)) {}

  // The query is valid. Thread-safe.
  Subscription Add(RouteQuery query, StreamSink<RouteEvent> sink);

 private:
  class Watch;

  void Follow(const RevisionPtr& latest, std::optional<Time> arrival) override;

  const std::shared_ptr<RouteIndexer> routes_;
  // Null while nobody watches.
  RevisionPtr seen_;
  std::vector<std::weak_ptr<Watch>> watches_;
  std::vector<std::weak_ptr<Watch>> newcomers_;
};

}  // namespace pontoon::server
