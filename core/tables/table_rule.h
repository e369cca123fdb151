// How a hop-by-hop preference ranks paths.
//
// A path's rank is its two criteria and then its hop count. Each further hop
// makes it strictly worse, even at zero cost, so following better and better
// ranks can never loop. Among equals the next hop with the lesser id wins, so
// the tables depend on the graph alone.
#pragma once

#include <algorithm>
#include <cstdint>

#include "core/graph/graph.h"
#include "core/routes/path.h"
#include "core/routes/problem.h"

namespace pontoon {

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
  // A path's first criterion with one more link, without a branch. UINT64_MAX
  // stays as it is, so it can stand for no path.
  uint64_t ExtendFirst(uint64_t path, uint64_t link) const {
    const uint64_t carried = path & -static_cast<uint64_t>(!widest_);
    return std::max(path, carried + link);
  }

 private:
  const Graph& graph_;
  bool widest_;
  Order order_;
  uint64_t min_bandwidth_bps_;
  Avoided avoided_;
};

}  // namespace pontoon
