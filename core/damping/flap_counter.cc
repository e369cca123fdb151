#include "core/damping/flap_counter.h"

#include <algorithm>
#include <utility>

namespace pontoon {
namespace {

// Compare() would also list every link that came or changed, which after a
// large import is millions.
template <typename Visit>
void ForEachLostLink(const Graph& before, const Graph& after, Visit visit) {
  const auto same_link = [](const Arc& a, const Arc& b) {
    return a.neighbour == b.neighbour && a.network == b.network;
  };
  after.ForEachChangedBridge(before, [&](BridgeIndex bridge) {
    if (!before.contains(bridge)) return;
    const std::span<const Arc> had = before.AllArcs(bridge, kOut);
    if (std::ranges::equal(had, after.AllArcs(bridge, kOut), same_link)) return;
    for (const Arc& arc : had) {
      if (before.IdLess(bridge, arc.neighbour) &&
          after.FindLink({bridge, arc.neighbour, arc.network}) == nullptr) {
        visit(LinkId{before.id(bridge), before.id(arc.neighbour),
                     before.name(arc.network)});
      }
    }
  });
}

}  // namespace

std::vector<LinkId> FlapCounter::Advance(const Graph& graph, Instant now) {
  ForgetCalmLinks(now);
  const std::optional<Graph> before = std::exchange(graph_, graph);
  std::vector<LinkId> news;
  if (!before || before->numbering() != graph.numbering()) return news;
  ForEachLostLink(*before, graph, [&](LinkId link) {
    if (OnLoss(link, now)) news.push_back(std::move(link));
  });
  return news;
}

bool FlapCounter::OnLoss(const LinkId& link, Instant now) {
  ++losses_;
  if (streaks_.size() >= capacity_ && !streaks_.contains(link)) return false;
  Streak& streak = streaks_[link];
  if (now - streak.last_loss >= kCalmAfter) streak = {};
  streak.losses = std::min(streak.losses + 1, kLossesToFlap);
  streak.last_loss = now;
  if (streak.losses < kLossesToFlap || now - streak.last_told < kCalmAfter) {
    return false;
  }
  streak.last_told = now;
  return true;
}

size_t FlapCounter::CountFlapping(Instant now) const {
  return std::ranges::count_if(streaks_, [now](const auto& entry) {
    const Streak& streak = entry.second;
    return streak.losses == kLossesToFlap &&
           now - streak.last_loss < kCalmAfter;
  });
}

void FlapCounter::ForgetCalmLinks(Instant now) {
  if (now < next_sweep_) return;
  next_sweep_ = now + kCalmAfter / 5;
  std::erase_if(streaks_, [now](const auto& entry) {
    return now - entry.second.last_loss >= kCalmAfter;
  });
}

}  // namespace pontoon
