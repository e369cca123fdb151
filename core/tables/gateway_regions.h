// Which of a prefix's announcers each bridge leaves by.
//
// A NAT gateway holds the state of a bridge's connections, so a change of
// gateway breaks them all. Bridges on the way look only at the destination, so
// each gateway has a region: a connected set of bridges that all leave by it.
// A bridge stays in its region until the gateway withdraws, is out of reach for
// a while, or has long been far worse than a neighbour's.
#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/base/time.h"
#include "core/graph/graph.h"
#include "core/routes/preference.h"
#include "core/tables/table_rule.h"

namespace pontoon {

class GatewayRegions {
 public:
  // Agents wait a second longer than this before they give up on the service.
  static constexpr Micros kUnreachableFor = std::chrono::seconds(4);
  static constexpr Micros kFarWorseFor = std::chrono::seconds(30);
  // A newcomer follows any better gateway, since bridges arrive in any order.
  static constexpr Micros kNewcomerFor = std::chrono::seconds(5);

  // Call it when any argument has changed, and when NextDue() has come. The
  // preference passes ValidateHopByHop.
  void Update(const Graph& graph, std::span<const BridgeIndex> gateways,
              const Preference& preference, Instant now);

  // Without a service, each bridge chooses for itself and tells the others.
  struct Choices {
    BridgeIndex own;
    // Of each other bridge, or kNoBridge where it has told of none.
    PerBridge<BridgeIndex> announced;
    // Is taken if its region is in reach.
    BridgeIndex advised = kNoBridge;
  };
  // In place of Update, by the same rules, for one bridge. Bridges that know
  // the same graph and choices come to the same regions.
  void UpdateOwn(const Graph& graph, std::span<const BridgeIndex> gateways,
                 const Preference& preference, const Choices& choices,
                 Instant now);

  Instant NextDue() const { return next_due_; }
  // Takes up a choice that was made before a restart. Call Update next.
  void Resume(BridgeIndex bridge, BridgeIndex gateway);

  // kNoBridge if it has none.
  BridgeIndex gateway(BridgeIndex bridge) const {
    return Raw(bridge) < members_.size() ? members_[bridge].gateway : kNoBridge;
  }
  // The graph of the last update, without the links between regions.
  Graph Partitioned() const;

 private:
  // Of a path to a gateway. The default is none, and worse than any.
  struct Rank {
    uint32_t held_links = UINT32_MAX;
    Distance length;
    uint32_t hops = 0;

    bool exists() const { return held_links != UINT32_MAX; }
    auto operator<=>(const Rank&) const = default;
  };
  struct Member {
    BridgeIndex gateway = kNoBridge;
    // Its best path within the region.
    Rank rank;
    BridgeIndex next = kNoBridge;
    Instant unreachable_since = kNever;
    Instant far_worse_since = kNever;
    // Absent until it first has a gateway.
    std::optional<Instant> newcomer_until;
    // The best that it has had, so that a fade does not move a newcomer.
    Rank best;

    void Leave() { *this = {.newcomer_until = newcomer_until, .best = best}; }
  };

  static std::optional<Rank> Extend(const TableRule& rule, const Rank& rank,
                                    BridgeIndex through, const Arc& arc);
  static bool IsFarBetter(const TableRule& rule, const Rank& offer,
                          const Rank& own);
  void TakeGraph(const Graph& graph);
  // Returns whether any is new.
  bool TakeGateways(std::span<const BridgeIndex> gateways);
  bool IsGateway(BridgeIndex bridge) const {
    return std::ranges::binary_search(gateways_, bridge);
  }
  void Grow(const TableRule& rule);
  bool ShouldLeave(const TableRule& rule, BridgeIndex bridge, bool gained,
                   Instant now);
  void Release(std::vector<BridgeIndex> bridges);

  Graph graph_;
  std::vector<BridgeIndex> gateways_;
  PerBridge<Member> members_;
  Instant next_due_ = kNever;
  // For UpdateOwn: the id of its next hop, when it last had one.
  std::string own_next_;
};

}  // namespace pontoon
