#include "server/engine/topology_watcher.h"

#include <utility>

#include "core/topology/topology_change.h"

namespace pontoon::server {

void TopologyWatcher::Follow(const RevisionPtr& latest, std::optional<Time>) {
  if (!ready_ || latest == sent_) return;
  const RevisionPtr before = std::exchange(sent_, latest);
  TopologyEvent event{latest};
  if (before != nullptr &&
      before->graph().numbering() == latest->graph().numbering()) {
    event.difference = Compare(before->topology, latest->topology);
    if (event.difference->empty()) return;
  }
  ready_ = false;
  sink_.deliver(std::move(event), [weak = Weak(this)] {
    if (const auto self = weak.lock()) {
      self->Post([watcher = self.get()] { watcher->ready_ = true; });
    }
  });
}

}  // namespace pontoon::server
