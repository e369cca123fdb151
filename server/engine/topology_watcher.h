// One WatchTopology stream.
#pragma once

#include <memory>
#include <optional>

#include "server/engine/follower.h"
#include "server/engine/stream_sink.h"

namespace pontoon::server {

struct TopologyEvent {
  RevisionPtr revision;
  // Absent where the subscriber needs all of `revision`.
  std::optional<TopologyUpdate> difference;
};

class TopologyWatcher final : public Follower {
 public:
  TopologyWatcher(const std::shared_ptr<Mesh>& mesh,
                  StreamSink<TopologyEvent> sink)
      : Follower(mesh, mesh->context().stream_pool), sink_(std::move(sink)) {}

 private:
  void Follow(const RevisionPtr& latest, std::optional<Time> arrival) override;

  const StreamSink<TopologyEvent> sink_;
  // All that a stalled subscriber costs.
  RevisionPtr sent_;
  bool ready_ = true;
};

}  // namespace pontoon::server
