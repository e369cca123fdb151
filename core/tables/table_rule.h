// How a hop-by-hop preference ranks paths.
//
// A path's rank is its two criteria and then its hop count. Each further hop
// makes it strictly worse, even at zero cost, so following better and better
// ranks can never loop. Among equals the first arc wins, and arcs are in order
// of id, so the tables depend on the graph alone.
#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>

#include "core/graph/graph.h"
#include "core/routes/path.h"
#include "core/routes/problem.h"

namespace pontoon {

// Less is better. The default is the rank of no path at all.
struct TableRank {
  uint64_t first = UINT64_MAX;
  uint64_t second = UINT64_MAX;
  uint32_t hops = UINT32_MAX;

  static TableRank Arrived() { return {0, 0, 0}; }
  bool reachable() const { return hops != UINT32_MAX; }
  auto operator<=>(const TableRank&) const = default;
  // Mostly decided by the criteria, whose comparison takes no branch.
  bool operator<(const TableRank& other) const {
    if (((first ^ other.first) | (second ^ other.second)) == 0) [[unlikely]]
      return hops < other.hops;
    return Distance{first, second} < Distance{other.first, other.second};
  }
};

struct NextHop {
  BridgeIndex bridge = kNoBridge;
  NetworkIndex network = {};

  static NextHop Over(const Arc& arc) { return {arc.neighbour, arc.network}; }
  explicit operator bool() const { return bridge != kNoBridge; }
  bool operator==(const NextHop&) const = default;
};

class TableRule {
 public:
  // `graph` must outlive the rule.
  TableRule(const Graph& graph, const Preference& preference)
      : graph_(graph),
        widest_(preference.objective == Objective::kWidest),
        order_(OrderOf(preference.objective)),
        min_bandwidth_bps_(preference.constraints.min_bandwidth_bps),
        avoided_(Avoided::Resolve(graph, preference.constraints)) {}

  const Graph& graph() const { return graph_; }
  bool widest() const { return widest_; }

  bool MayTransit(BridgeIndex bridge) const {
    return avoided_.MayTransit(graph_, bridge);
  }
  // Load is ignored: a table that followed it would chase its own traffic.
  bool Allows(NetworkIndex network, const Metrics& link) const {
    return link.bandwidth_bps >= min_bandwidth_bps_ && avoided_.MayUse(network);
  }

  Distance LengthOf(const Metrics& link) const {
    if (widest_) return {UINT64_MAX - link.bandwidth_bps, link.delay_us};
    return Length(link, order_);
  }
  // A reachable rank, with one more link.
  TableRank Extend(const TableRank& rank, const Distance& length) const {
    return {widest_ ? std::max(rank.first, length.first)
                    : rank.first + length.first,
            rank.second + length.second, rank.hops + 1};
  }

 private:
  const Graph& graph_;
  bool widest_;
  Order order_;
  uint64_t min_bandwidth_bps_;
  Avoided avoided_;
};

}  // namespace pontoon
