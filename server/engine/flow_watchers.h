// The WatchFlow streams of one mesh.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/engine/follower.h"
#include "server/engine/stream_sink.h"

namespace pontoon::server {

struct FlowEvent {
  uint64_t revision;
  std::shared_ptr<const Placement> placement;
};

class FlowWatchers final : public Follower {
 public:
  explicit FlowWatchers(const std::shared_ptr<Mesh>& mesh)
      : Follower(mesh, mesh->context().stream_pool) {}

  // Closes the sink with NOT_FOUND once there is no such flow. Thread-safe.
  Subscription Add(std::string id, StreamSink<FlowEvent> sink);

 private:
  struct Watch {
    std::string id;
    StreamSink<FlowEvent> sink;
    // Both are set by the first message.
    size_t slot = 0;
    std::shared_ptr<const Placement> sent;
    bool ready = true;
  };

  void Follow(const RevisionPtr& latest, std::optional<Time> arrival) override;
  // Returns whether the watch goes on.
  bool Serve(const std::shared_ptr<Watch>& watch, const Revision& latest);

  std::vector<std::weak_ptr<Watch>> watches_;
};

}  // namespace pontoon::server
