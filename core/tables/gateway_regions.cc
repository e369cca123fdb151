#include "core/tables/gateway_regions.h"

#include <algorithm>
#include <utility>

#include "core/base/min_heap.h"

namespace pontoon {
namespace {

TableRule RuleOf(const Graph& view, const Preference& preference) {
  return {view,
          preference.allow_best_effort ? preference.BestEffort() : preference};
}

}  // namespace

void GatewayRegions::Update(const Graph& graph,
                            std::span<const BridgeIndex> gateways,
                            const Preference& preference, Instant now) {
  TakeGraph(graph);
  const bool gained = TakeGateways(gateways);
  const Graph view = graph.WithHeldLinks();
  const TableRule rule = RuleOf(view, preference);
  while (true) {
    Grow(rule);
    next_due_ = kNever;
    std::vector<BridgeIndex> leaving;
    for (uint32_t i = 0; i < members_.size(); ++i) {
      if (ShouldLeave(rule, BridgeIndex{i}, gained, now))
        leaving.push_back(BridgeIndex{i});
    }
    if (leaving.empty()) return;
    Release(std::move(leaving));
  }
}

void GatewayRegions::UpdateOwn(const Graph& graph,
                               std::span<const BridgeIndex> gateways,
                               const Preference& preference,
                               const Choices& choices, Instant now) {
  TakeGraph(graph);
  const bool gained = TakeGateways(gateways);
  const Graph view = graph.WithHeldLinks();
  const TableRule rule = RuleOf(view, preference);
  const auto grow = [&] {
    for (uint32_t i = 0; i < members_.size(); ++i) {
      const BridgeIndex told = choices.announced[BridgeIndex{i}];
      if (BridgeIndex{i} != choices.own)
        members_[BridgeIndex{i}] = {IsGateway(told) ? told : kNoBridge};
    }
    Grow(rule);
    next_due_ = kNever;
  };
  Member& own = members_[choices.own];
  // As Release does, for one whose path runs through a bridge that has left.
  if (const std::optional<BridgeIndex> next = graph.FindBridge(own_next_);
      next && IsGateway(choices.announced[*next]) &&
      choices.announced[*next] != own.gateway)
    own.Leave();
  for (grow(); ShouldLeave(rule, choices.own, gained, now); grow()) own.Leave();

  if (IsGateway(choices.advised) && !IsGateway(choices.own) &&
      (choices.advised != own.gateway || now < own.newcomer_until)) {
    const GatewayRegions unadvised = *this;
    Resume(choices.own, choices.advised);
    grow();
    if (!own.rank.exists()) *this = unadvised;
  }
  const Member& chosen = members_[choices.own];
  if (chosen.next != kNoBridge) own_next_ = graph.id(chosen.next);
  if (chosen.gateway == kNoBridge || chosen.gateway == choices.own)
    own_next_.clear();
}

bool GatewayRegions::TakeGateways(std::span<const BridgeIndex> gateways) {
  std::vector<BridgeIndex> sorted(gateways.begin(), gateways.end());
  std::ranges::sort(sorted);
  const bool gained = !std::ranges::includes(gateways_, sorted);
  gateways_ = std::move(sorted);
  for (uint32_t i = 0; i < members_.size(); ++i) {
    Member& member = members_[BridgeIndex{i}];
    if (!graph_.contains(BridgeIndex{i})) member = {};
    if (!IsGateway(member.gateway))
      member = {.newcomer_until = member.newcomer_until};
  }
  return gained;
}

void GatewayRegions::Resume(BridgeIndex bridge, BridgeIndex gateway) {
  members_[bridge] = {.gateway = gateway, .newcomer_until = kLongAgo};
}

void GatewayRegions::TakeGraph(const Graph& graph) {
  const Graph before = std::exchange(graph_, graph);
  if (before.numbering() == graph.numbering()) {
    members_.GrowTo(graph.index_limit());
    return;
  }
  const auto renumbered = [&](BridgeIndex old) {
    return old == kNoBridge
               ? old
               : graph.FindBridge(before.id(old)).value_or(kNoBridge);
  };
  const auto old =
      std::exchange(members_, PerBridge<Member>(graph.index_limit()));
  for (uint32_t i = 0; i < old.size(); ++i) {
    const BridgeIndex bridge = renumbered(BridgeIndex{i});
    if (bridge == kNoBridge) continue;
    members_[bridge] = old[BridgeIndex{i}];
    members_[bridge].gateway = renumbered(members_[bridge].gateway);
  }
  std::ranges::transform(gateways_, gateways_.begin(), renumbered);
  std::ranges::sort(gateways_);
}

// A held link is worse than any path without one, but keeps a bridge in reach.
std::optional<GatewayRegions::Rank> GatewayRegions::Extend(
    const TableRule& rule, const Rank& rank, BridgeIndex through,
    const Arc& arc) {
  if (!rank.exists() || (rank.hops > 0 && !rule.MayTransit(through)) ||
      !rule.Allows(arc.network, arc.metrics)) {
    return std::nullopt;
  }
  const Distance link = rule.LengthOf(arc.metrics);
  return Rank{rank.held_links + (arc.metrics.held ? 1 : 0),
              {rule.ExtendFirst(rank.length.first, link.first),
               rank.length.second + link.second},
              rank.hops + 1};
}

bool GatewayRegions::IsFarBetter(const TableRule& rule, const Rank& offer,
                                 const Rank& own) {
  // One hop beats two, but two do not beat three.
  constexpr double kShare = 0.6;
  if (offer.held_links != own.held_links)
    return offer.held_links < own.held_links;
  const auto burden = [&](const Rank& rank) {
    const uint64_t first = rank.length.first;
    return rule.widest() ? 1 / static_cast<double>(UINT64_MAX - first)
                         : static_cast<double>(first);
  };
  return burden(offer) < kShare * burden(own);
}

// Dijkstra's algorithm from every gateway at once. A bridge with a gateway
// takes only paths to that one, and a bridge without takes the first that
// reaches it.
void GatewayRegions::Grow(const TableRule& rule) {
  for (uint32_t i = 0; i < members_.size(); ++i) {
    members_[BridgeIndex{i}].rank = {};
    members_[BridgeIndex{i}].next = kNoBridge;
  }
  MinHeap<std::pair<Rank, BridgeIndex>> queue;
  for (const BridgeIndex each : gateways_) {
    members_[each].gateway = each;
    members_[each].rank = {.held_links = 0};
    queue.Push({members_[each].rank, each});
  }
  while (!queue.empty()) {
    const auto [rank, bridge] = queue.Pop();
    Member& member = members_[bridge];
    if (rank != member.rank) continue;
    if (member.gateway == kNoBridge) member.gateway = gateway(member.next);
    for (const Arc& arc : rule.graph().In(bridge)) {
      Member& other = members_[arc.neighbour];
      if (other.gateway != kNoBridge && other.gateway != member.gateway)
        continue;
      const std::optional<Rank> offer = Extend(rule, rank, bridge, arc);
      if (offer && *offer < other.rank) {
        other.rank = *offer;
        other.next = bridge;
        queue.Push({*offer, arc.neighbour});
      } else if (offer == other.rank && graph_.IdLess(bridge, other.next)) {
        other.next = bridge;
      }
    }
  }
}

bool GatewayRegions::ShouldLeave(const TableRule& rule, BridgeIndex bridge,
                                 bool gained, Instant now) {
  Member& member = members_[bridge];
  if (member.gateway == kNoBridge) return false;
  Rank offer;
  for (const Arc& arc : rule.graph().Out(bridge)) {
    const Member& other = members_[arc.neighbour];
    if (other.gateway == member.gateway) continue;
    offer = std::min(
        offer, Extend(rule, other.rank, arc.neighbour, arc).value_or(Rank()));
  }
  const auto has_lasted = [&](bool holds, Instant& since, Micros enough) {
    since = holds ? std::min(since, now) : kNever;
    if (holds) next_due_ = std::min(next_due_, since + enough);
    return holds && since + enough <= now;
  };
  const bool reachable = member.rank.exists();
  const bool gone =
      has_lasted(!reachable, member.unreachable_since, kUnreachableFor);
  const bool beaten =
      has_lasted(reachable && IsFarBetter(rule, offer, member.rank),
                 member.far_worse_since, kFarWorseFor);
  if (!member.newcomer_until) member.newcomer_until = now + kNewcomerFor;
  member.best = std::min(member.best, member.rank);
  if (now < *member.newcomer_until && offer < member.best) {
    member.best = offer;
    return true;
  }
  // Those behind a new gateway cannot get past it, however long they wait.
  return gone || beaten || (gained && !reachable);
}

// With all those whose path runs through them.
void GatewayRegions::Release(std::vector<BridgeIndex> bridges) {
  while (!bridges.empty()) {
    const BridgeIndex bridge = bridges.back();
    bridges.pop_back();
    members_[bridge].Leave();
    for (const Arc& arc : graph_.AllArcs(bridge, kIn)) {
      if (members_[arc.neighbour].next != bridge) continue;
      members_[arc.neighbour].next = kNoBridge;
      bridges.push_back(arc.neighbour);
    }
  }
}

Graph GatewayRegions::Partitioned() const {
  Graph partitioned = graph_;
  for (uint32_t i = 0; i < members_.size(); ++i) {
    const BridgeIndex bridge{i};
    const auto is_within = [&](const Arc& arc) {
      return gateway(arc.neighbour) == gateway(bridge);
    };
    const std::span<const Arc> out = graph_.AllArcs(bridge, kOut);
    if (std::ranges::all_of(out, is_within)) continue;
    const std::span<const Arc> in = graph_.AllArcs(bridge, kIn);
    std::vector<Adjacency> kept;
    for (size_t k = 0; k < out.size(); ++k) {
      if (is_within(out[k]))
        kept.push_back(
            {out[k].neighbour, out[k].network, out[k].metrics, in[k].metrics});
    }
    partitioned.SetBridge(bridge, graph_.willingness(bridge), std::move(kept));
  }
  return partitioned;
}

}  // namespace pontoon
