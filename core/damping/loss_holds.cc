#include "core/damping/loss_holds.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/base/units.h"
#include "core/graph/graph_change.h"

namespace pontoon {
namespace {

// Links without a detour look for one at most this often, and through at
// most this many arcs, since the mesh's writer does the looking.
constexpr Micros kSearchEvery = std::chrono::seconds(1);
constexpr size_t kMostArcsSearched = 20'000;

// What a detour around one link must be like. Losses are of both directions
// together, as an exchange of packets meets them.
struct DetourCriteria {
  LinkIndex link;
  size_t most_hops = 0;
  uint64_t most_loss_weight = 0;
  uint64_t least_bandwidth_bps = 0;

  // Absent if the link is not usable. One that is held already asks less.
  static std::optional<DetourCriteria> Of(const Graph& graph,
                                          const LinkIndex& link, bool held) {
    constexpr double kMostHops = 8;
    // A lossy link still does better than a telemetry radio.
    constexpr uint64_t kEnoughBps = 256'000;
    const Metrics* out = graph.FindLink(link);
    if (out == nullptr) return std::nullopt;
    const Metrics* in = graph.FindLink(Reversed(link));
    const uint64_t weight = out->loss_weight + in->loss_weight;
    const double transmissions = 1 / (1 - WeightToLoss(weight));
    const double hops = std::min(1 + 2 * transmissions, kMostHops);
    const uint64_t bandwidth_bps =
        std::min(out->bandwidth_bps, in->bandwidth_bps);
    return DetourCriteria{link, static_cast<size_t>(hops) + (held ? 1 : 0),
                          held ? weight / 4 * 3 : weight / 2,
                          std::min(bandwidth_bps / 10, kEnoughBps)};
  }

  static LinkIndex Reversed(const LinkIndex& link) {
    return {link.target, link.source, link.network};
  }

  // The hop's loss weight, if a detour may take it.
  std::optional<uint64_t> Weigh(const Graph& graph, const LinkIndex& hop,
                                const Metrics& out, const Metrics& in) const {
    if (hop == link || out.held ||
        (hop.target != link.target && !graph.willing(hop.target)) ||
        std::min(out.bandwidth_bps, in.bandwidth_bps) < least_bandwidth_bps) {
      return std::nullopt;
    }
    return out.loss_weight + in.loss_weight;
  }
};

bool StillServes(const Topology& topology, const DetourCriteria& criteria,
                 const std::vector<LinkId>& way) {
  const Graph& graph = topology.graph();
  uint64_t sum = 0;
  for (const LinkId& id : way) {
    const std::optional<LinkIndex> hop = topology.IndexOf(id);
    const Metrics* out = hop ? graph.FindLink(*hop) : nullptr;
    if (out == nullptr) return false;
    const std::optional<uint64_t> weight = criteria.Weigh(
        graph, *hop, *out, *graph.FindLink(DetourCriteria::Reversed(*hop)));
    if (!weight) return false;
    sum += *weight;
  }
  return way.size() <= criteria.most_hops && sum <= criteria.most_loss_weight;
}

// Breadth first, coming back to a bridge only with less loss. Empty if there is
// no way.
std::vector<LinkId> FindDetour(const Topology& topology,
                               const DetourCriteria& criteria) {
  struct Step {
    LinkIndex hop;
    size_t parent = 0;
    size_t hops = 0;
    uint64_t weight = 0;
  };
  const Graph& graph = topology.graph();
  const BridgeIndex start = criteria.link.source;
  std::vector<Step> steps = {{.hop = {start, start, {}}}};
  absl::flat_hash_map<BridgeIndex, uint64_t> least = {{start, 0}};
  size_t searched = 0;
  for (size_t next = 0; next < steps.size(); ++next) {
    const Step from = steps[next];
    if (from.hops == criteria.most_hops || searched > kMostArcsSearched) break;
    const std::span<const Arc> out = graph.Out(from.hop.target);
    const std::span<const Arc> in = graph.In(from.hop.target);
    searched += out.size();
    for (size_t i = 0; i < out.size(); ++i) {
      const LinkIndex hop{from.hop.target, out[i].neighbour, out[i].network};
      const auto weight =
          criteria.Weigh(graph, hop, out[i].metrics, in[i].metrics);
      if (!weight) continue;
      uint64_t& best =
          least.try_emplace(hop.target, criteria.most_loss_weight + 1)
              .first->second;
      if (from.weight + *weight >= best) continue;
      best = from.weight + *weight;
      steps.push_back({hop, next, from.hops + 1, best});
      if (hop.target != criteria.link.target) continue;
      std::vector<LinkId> way;
      for (size_t at = steps.size() - 1; at != 0; at = steps[at].parent)
        way.push_back(topology.NameOf(steps[at].hop));
      return way;
    }
  }
  return {};
}

}  // namespace

void LossHolds::SetLoss(const LinkId& link, double loss) {
  if (loss <= hold_loss_ / 2) {
    Forget(link);
  } else if (loss >= hold_loss_ || links_.contains(link)) {
    search_wanted_ |= std::exchange(links_[link].loss, loss) != loss;
  }
}

void LossHolds::Forget(const LinkId& link) {
  held_count_ -= holds(link) ? 1 : 0;
  links_.erase(link);
}

bool LossHolds::holds(const LinkId& link) const {
  const auto found = links_.find(link);
  return found != links_.end() && !found->second.detour.empty();
}

bool LossHolds::Review(const Topology& topology, const LinkId& id,
                       Lossy& link) {
  const bool held = !link.detour.empty();
  const std::optional<LinkIndex> index = topology.IndexOf(id);
  const std::optional<DetourCriteria> criteria =
      index ? DetourCriteria::Of(topology.graph(), *index, held) : std::nullopt;
  if (!criteria) {
    link.detour.clear();
  } else if (!held || !StillServes(topology, *criteria, link.detour)) {
    link.detour = FindDetour(topology, *criteria);
  }
  if (held != link.detour.empty()) return false;
  held ? --held_count_ : ++held_count_;
  return true;
}

void LossHolds::Advance(const Topology& topology, Instant now,
                        const OnChange& on_change) {
  if (links_.empty()) {
    checked_.reset();
    search_wanted_ = false;
    return;
  }
  const std::optional<GraphChange> change =
      checked_ ? CompareIfSmall(*checked_, topology.graph()) : std::nullopt;
  const bool changed = !change || !change->only_load_changed();
  search_wanted_ = (search_wanted_ || changed) && held_count_ < links_.size();
  const bool searches = search_wanted_ && now >= next_search_;
  if (searches) {
    search_wanted_ = false;
    next_search_ = now + kSearchEvery;
  }
  // The least lossy first, since the others may rely on them. A new hold may
  // take away an earlier link's detour, so another pass follows it.
  std::vector<decltype(links_)::pointer> order;
  if (changed || searches) {
    for (auto& link : links_) order.push_back(&link);
    std::ranges::stable_sort(order, {},
                             [](auto link) { return link->second.loss; });
  }
  for (bool first = true, again = true; std::exchange(again, false);
       first = false) {
    for (auto* entry : order) {
      auto& [id, link] = *entry;
      if (link.detour.empty() && !(first && searches)) continue;
      if (!Review(topology, id, link)) continue;
      again |= !link.detour.empty();
      search_wanted_ |= link.detour.empty();
      on_change(id);
    }
  }
  checked_ = topology.graph();
}

}  // namespace pontoon
