#include "core/relays/mprq.h"

#include <algorithm>
#include <tuple>

namespace pontoon {

// Origins come in the order in which a walk by id meets them.
std::span<Mprq::Origin> Mprq::CollectOrigins(const Graph& graph,
                                             BridgeIndex bridge,
                                             Neighbourhood& around) {
  around.Reset(graph, bridge);
  uint32_t count = 0;
  const auto origin = [&](BridgeIndex from) -> Origin& {
    if (!around.notes.contains(from)) {
      if (origins_.size() == count) origins_.emplace_back();
      origins_[count].direct.clear();
      origins_[count].two_hop.clear();
      around.notes[from] = count++;
    }
    return origins_[around.notes[from]];
  };
  const auto penalties = [](const Metrics& link) {
    return Penalties{UINT64_MAX - link.bandwidth_bps, link.delay_us,
                     link.cost_milli};
  };
  Provider via = 0;
  for (const Arc& last : graph.In(bridge)) {
    if (around.neighbours[via] != last.neighbour) ++via;
    const Penalties near = penalties(last.metrics);
    origin(last.neighbour).direct.push_back(near);
    if (!graph.willing(last.neighbour)) continue;
    for (const Arc& first : graph.In(last.neighbour)) {
      if (first.neighbour == bridge) continue;
      const Penalties far = penalties(first.metrics);
      origin(first.neighbour)
          .two_hop.push_back(
              {{std::max(near[0], far[0]), near[1] + far[1], near[2] + far[2]},
               via});
    }
  }
  return {origins_.data(), count};
}

// Ties go to a relay already chosen, then to the better route in the other
// metrics, which a later pass is the likelier to want, and then by id.
void Mprq::ChooseBest(const Origin& origin, size_t metric, bool break_ties,
                      Cover& cover) {
  if (origin.two_hop.empty()) return;
  const Way& best =
      *std::ranges::min_element(origin.two_hop, {}, [&](const Way& way) {
        return std::tuple(way.penalties[metric], !cover.chosen(way.via),
                          way.penalties);
      });
  const auto as_good = [&](const Penalties& other) {
    return other[metric] <= best.penalties[metric];
  };
  const auto rivals = [&](const Way& way) {
    return way.via != best.via && as_good(way.penalties);
  };
  if (cover.chosen(best.via) || std::ranges::any_of(origin.direct, as_good)) {
    return;
  }
  if (break_ties || std::ranges::none_of(origin.two_hop, rivals)) {
    cover.Choose(best.via);
  }
}

std::vector<BridgeIndex> Mprq::Select(const Graph& graph, BridgeIndex bridge,
                                      Neighbourhood& around, Reach reach) {
  const std::span<Origin> origins = CollectOrigins(graph, bridge, around);
  for (size_t metric = 0; metric < Penalties().size(); ++metric) {
    // Providers without a rival go first, so that ties can fall to them.
    for (const bool break_ties : {false, true}) {
      for (const Origin& origin : origins) {
        if (reach == Reach::kAllWithinTwoHops || origin.direct.empty()) {
          ChooseBest(origin, metric, break_ties, around.cover);
        }
      }
    }
  }
  return around.Chosen();
}

std::vector<BridgeIndex> Mprq::SelectPareto(const Graph& graph,
                                            BridgeIndex bridge,
                                            Neighbourhood& around) {
  Cover& cover = around.cover;
  for (Origin& origin : CollectOrigins(graph, bridge, around)) {
    // In this order, whatever dominates a way comes before it.
    std::ranges::sort(origin.two_hop, {}, [](const Way& way) {
      return std::tie(way.penalties, way.via);
    });
    std::vector<Penalties>& front = origin.direct;
    const Way* needed = nullptr;
    for (const Way& way : origin.two_hop) {
      const auto as_good = [&](const Penalties& other) {
        return std::ranges::equal(other, way.penalties, std::less_equal());
      };
      if (needed != nullptr && way.penalties == needed->penalties) {
        if (way.via == needed->via) continue;
      } else if (std::ranges::none_of(front, as_good)) {
        front.push_back(way.penalties);
        cover.AddNeed();
      } else {
        continue;
      }
      needed = &way;
      cover.AddProvider(cover.need_count() - 1, way.via);
    }
  }
  cover.ChooseSoleProviders();
  cover.ChooseGreedily([&](Provider each) { return cover.Gain(each); });
  return around.Chosen();
}

}  // namespace pontoon
