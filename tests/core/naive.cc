#include "tests/core/naive.h"

#include <algorithm>
#include <cmath>

namespace pontoon::test {
namespace {

bool Lists(const std::vector<std::string>& names, const std::string& name) {
  return std::ranges::count(names, name) > 0;
}

bool Meets(const NaivePath& path, const Constraints& wanted) {
  for (size_t i = 0; i < path.hops.size(); ++i) {
    if (Lists(wanted.avoid_networks, path.hops[i].network)) return false;
    if (i > 0 && Lists(wanted.avoid_bridges, path.hops[i].source)) return false;
  }
  return path.bandwidth_bps >= static_cast<double>(wanted.min_bandwidth_bps) &&
         path.delay_us <=
             static_cast<double>(wanted.max_delay_us.value_or(UINT64_MAX)) &&
         path.cost <= wanted.max_cost.value_or(1e30) &&
         path.hops.size() <= wanted.max_hops.value_or(UINT32_MAX) &&
         1 - path.delivered <= wanted.max_loss.value_or(1) + 1e-12;
}

}  // namespace

std::pair<double, double> NaivePath::Rank(Objective objective) const {
  const auto length = static_cast<double>(hops.size());
  switch (objective) {
    case Objective::kWidest:
      return {-bandwidth_bps, delay_us};
    case Objective::kMinDelay:
      return {delay_us, length};
    case Objective::kCheapest:
      return {cost, delay_us};
    case Objective::kMostReliable:
      return {-std::round(delivered * 1e11), delay_us};
    case Objective::kLeastAirtime:
      return {std::round(airtime * 1e6), delay_us};
    case Objective::kFewestHops:
      break;
  }
  return {length, delay_us};
}

NaiveMesh::NaiveMesh(const Records& records, Load load) {
  for (const Bridge& bridge : records.bridges) {
    willingness_[bridge.id] =
        bridge.drained ? 0 : bridge.willingness.value_or(3);
  }
  std::map<LinkId, LinkValues> up;
  for (const Link& link : records.links) up[link.id] = link.values;
  std::erase_if(up, [](const auto& link) {
    const LinkValues& values = link.second;
    return values.disabled || values.loss == 1 || values.bandwidth_bps == 0U;
  });
  for (auto [id, values] : up) {
    if (!up.contains(id.Reversed())) continue;
    const LinkValues& back = up.at(id.Reversed());
    airtimes_[id] = 1e6 / static_cast<double>(*values.bandwidth_bps) /
                    (1 - values.loss) / (1 - back.loss);
    values.hold = std::max(values.hold, back.hold);
    if (load == kHeedLoad) {
      *values.bandwidth_bps -=
          std::min(*values.bandwidth_bps, values.used_bps + values.dropped_bps);
    }
    links_[id] = values;
  }
}

NaiveMesh NaiveMesh::Knowing(const std::vector<LinkId>& known) const {
  NaiveMesh part = *this;
  part.links_.clear();
  for (const LinkId& id : known) part.links_[id] = links_.at(id);
  return part;
}

NaiveMesh NaiveMesh::Symmetric() const {
  NaiveMesh result = *this;
  result.links_.clear();
  for (const auto& [id, there] : links_) {
    const LinkValues& back = links_.at(id.Reversed());
    const LinkValues worse{std::min(there.bandwidth_bps, back.bandwidth_bps),
                           std::max(there.delay_us, back.delay_us), 0};
    LinkValues& best =
        result.links_.try_emplace({id.source, id.target}, worse).first->second;
    best.bandwidth_bps = std::max(best.bandwidth_bps, worse.bandwidth_bps);
    best.delay_us = std::min(best.delay_us, worse.delay_us);
  }
  return result;
}

bool NaiveMesh::Willing(const std::string& bridge) const {
  return !willingness_.contains(bridge) || willingness_.at(bridge) > 0;
}

void NaiveMesh::Extend(const NaivePath& path, const std::string& at,
                       const std::string& target,
                       std::vector<NaivePath>& found) const {
  if (at == target) {
    found.push_back(path);
    return;
  }
  if (!path.hops.empty() && !Willing(at)) return;
  for (auto link = links_.lower_bound({at});
       link != links_.end() && link->first.source == at; ++link) {
    const auto& [id, values] = *link;
    if (std::ranges::count(path.hops, id.target, &LinkId::source) > 0) continue;
    NaivePath longer = path;
    longer.hops.push_back(id);
    longer.bandwidth_bps = std::min(path.bandwidth_bps,
                                    static_cast<double>(*values.bandwidth_bps));
    longer.delay_us += *values.delay_us;
    longer.cost += *values.cost;
    longer.delivered *= 1 - values.loss;
    longer.airtime += airtimes_.contains(id) ? airtimes_.at(id) : 0;
    longer.held |= values.hold != Hold::kNone;
    Extend(longer, id.target, target, found);
  }
}

std::vector<NaivePath> NaiveMesh::Paths(const std::string& source,
                                        const std::string& target) const {
  std::vector<NaivePath> found;
  Extend({}, source, target, found);
  return found;
}

std::optional<NaivePath> NaiveMesh::Best(const RouteQuery& query) const {
  const Objective objective = query.preference.objective;
  std::optional<NaivePath> best;
  for (const NaivePath& path : Paths(query.source, query.target)) {
    if (Meets(path, query.preference.constraints) &&
        (!best || std::pair(path.held, path.Rank(objective)) <
                      std::pair(best->held, best->Rank(objective)))) {
      best = path;
    }
  }
  return best;
}

std::optional<NaivePath> NaiveMesh::Check(
    const RouteQuery& query, const std::vector<LinkId>& hops) const {
  for (const NaivePath& path : Paths(query.source, query.target)) {
    if (path.hops == hops && Meets(path, query.preference.constraints)) {
      return path;
    }
  }
  return std::nullopt;
}

PerBridge<Distance> NaiveDistances(const Graph& graph, BridgeIndex source,
                                   Order order, uint64_t min_bandwidth_bps) {
  PerBridge<Distance> least(graph.index_limit(), {kInfinity, kInfinity});
  least[source] = {};
  const std::vector<BridgeIndex> bridges = graph.Bridges();
  for (bool changed = true; std::exchange(changed, false);) {
    for (const BridgeIndex bridge : bridges) {
      if (least[bridge].first == kInfinity ||
          (bridge != source && !graph.willing(bridge)))
        continue;
      for (const Arc& arc : graph.Out(bridge)) {
        const Distance offer = least[bridge] + Length(arc.metrics, order);
        if (arc.metrics.available_bps >= min_bandwidth_bps &&
            std::is_lt(offer <=> least[arc.neighbour])) {
          least[arc.neighbour] = offer;
          changed = true;
        }
      }
    }
  }
  return least;
}

}  // namespace pontoon::test
