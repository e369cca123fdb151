#include "core/flows/rollout.h"

#include <algorithm>
#include <ranges>
#include <utility>

#include "core/base/sorted.h"

namespace pontoon {

Rollout Rollout::Installed(const std::vector<LinkId>& path, uint64_t revision) {
  Rollout rollout;
  rollout.path_ = path;
  for (const LinkId& hop : path) {
    rollout.entries_[hop.source] = {hop, revision, /*confirmed=*/true};
  }
  return rollout;
}

// A step that was under way stays unconfirmed, and is taken again if needed.
void Rollout::Aim(std::vector<LinkId> path) {
  path_ = std::move(path);
  step_.reset();
  installed_ = false;
  drained_at_ = kNever;
}

void Rollout::Confirm() {
  const auto entry = entries_.find(step_->bridge);
  if (entry != entries_.end()) entry->second.confirmed = true;
  std::erase_if(superseded_,
                [&](const LinkId& hop) { return hop.source == step_->bridge; });
  step_.reset();
}

void Rollout::Supersede(const std::string& bridge) {
  const auto entry = entries_.extract(bridge);
  if (entry.empty()) return;
  superseded_.push_back(entry.mapped().hop);
  SortUnique(superseded_);
}

const LinkId* Rollout::NextMissing() const {
  for (const LinkId& hop : std::views::reverse(path_)) {
    const auto entry = entries_.find(hop.source);
    if (entry == entries_.end() || entry->second.hop != hop ||
        !entry->second.confirmed) {
      return &hop;
    }
  }
  return nullptr;
}

std::optional<std::string> Rollout::NextSpare() const {
  std::vector<LinkId> held = superseded_;
  for (const auto& [bridge, entry] : entries_) held.push_back(entry.hop);
  for (const LinkId& hop : held) {
    if (std::ranges::count(path_, hop.source, &LinkId::source) == 0 &&
        std::ranges::count(held, hop.source, &LinkId::target) == 0) {
      return hop.source;
    }
  }
  return std::nullopt;
}

std::optional<std::string> Rollout::Advance(const HasAgent& has_agent,
                                            const RolloutTiming& timing,
                                            uint64_t revision, Instant now) {
  while (true) {
    if (step_ && has_agent(step_->bridge)) {
      if (now < step_->deadline) return std::nullopt;
      // An entry that stays too long leads to the destination all the same.
      if (!installed_) return std::exchange(step_, std::nullopt)->bridge;
    }
    if (step_) Confirm();

    std::string bridge;
    if (const LinkId* hop = NextMissing()) {
      bridge = hop->source;
      Supersede(bridge);
      entries_[bridge] = {*hop, revision};
    } else {
      if (!std::exchange(installed_, true)) {
        drained_at_ = path_.empty() ? now : now + timing.drain;
      }
      const std::optional<std::string> spare = NextSpare();
      if (!spare) drained_at_ = kNever;
      if (now < drained_at_) return std::nullopt;
      bridge = *spare;
      Supersede(bridge);
    }
    step_ = {bridge, revision, now + timing.answer_within};
  }
}

}  // namespace pontoon
