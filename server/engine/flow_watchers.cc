#include "server/engine/flow_watchers.h"

#include <utility>

namespace pontoon::server {

Subscription FlowWatchers::Add(std::string id, StreamSink<FlowEvent> sink) {
  auto watch = std::make_shared<Watch>(Watch{std::move(id), std::move(sink)});
  Post([this, weak = std::weak_ptr(watch)] { watches_.push_back(weak); });
  return watch;
}

void FlowWatchers::Follow(const RevisionPtr& latest, std::optional<Time>) {
  std::erase_if(watches_, [&](const std::weak_ptr<Watch>& each) {
    const std::shared_ptr<Watch> watch = each.lock();
    return watch == nullptr || !Serve(watch, *latest);
  });
}

bool FlowWatchers::Serve(const std::shared_ptr<Watch>& watch,
                         const Revision& latest) {
  const FlowPlanner::Slots& slots = latest.flows.slots();
  if (watch->sent == nullptr) {
    watch->slot = latest.flows.SlotOf(watch->id).value_or(slots.size());
  }
  const std::shared_ptr<const Placement> now =
      watch->slot < slots.size() ? slots[watch->slot] : nullptr;
  if (now == nullptr || now->stage == Placement::Stage::kRetiring ||
      (watch->sent != nullptr && watch->sent->key != now->key)) {
    watch->sink.close(NoSuchFlow(watch->id));
    return false;
  }
  if (!watch->ready || now == watch->sent) return true;
  const std::shared_ptr<const Placement> before =
      std::exchange(watch->sent, now);
  if (before != nullptr && before->status == now->status) return true;
  watch->ready = false;
  const auto mark_ready = [weak = std::weak_ptr(watch)] {
    if (const auto same = weak.lock()) same->ready = true;
  };
  watch->sink.deliver({latest.number, now}, [weak = Weak(this), mark_ready] {
    if (const auto self = weak.lock()) self->Post(mark_ready);
  });
  return true;
}

}  // namespace pontoon::server
