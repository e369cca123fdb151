#include "clients/cli/tools/study/knowledge.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/relays/neighbourhood.h"

namespace pontoon::study {
namespace {

// Ties go by the other metrics, so a link that is best in all is the only one.
bool IsBestInSomeMetric(const Arc& link, std::span<const Arc> parallel) {
  const auto penalties = [](const Arc& arc) {
    return std::array{UINT64_MAX - arc.metrics.bandwidth_bps,
                      arc.metrics.delay_us, arc.metrics.cost_milli};
  };
  return std::ranges::any_of(std::array{0, 1, 2}, [&](int metric) {
    return &link == &*std::ranges::min_element(parallel, {}, [&](auto& arc) {
      return std::pair(penalties(arc)[metric], penalties(arc));
    });
  });
}

}  // namespace

Knowledge::Knowledge(const Graph& graph, const Scheme& scheme,
                     const Relays& relays)
    : knows_two_hops_(scheme.knows_two_hops),
      in_hello_(graph.index_limit()),
      in_tc_(graph.index_limit()) {
  for (const BridgeIndex bridge : graph.Bridges()) {
    const auto tell = [&](BridgeIndex neighbour, std::span<const Arc> links) {
      const bool selector = std::ranges::count(relays[neighbour], bridge) > 0;
      for (const Arc& link : links) {
        if (scheme.best_links_only && !IsBestInSomeMetric(link, links)) {
          continue;
        }
        in_hello_[bridge].push_back(&link);
        if (selector) in_tc_[bridge].push_back(&link);
      }
    };
    ForEachNeighbour(graph.Out(bridge), tell);
    advertised_links_ += in_tc_[bridge].size();
    if (!in_tc_[bridge].empty()) ++tc_messages_;
  }
}

void Knowledge::SetSource(BridgeIndex source) {
  source_ = source;
  heard_.Reset(in_hello_.size());
  heard_[source] = true;
  if (!knows_two_hops_) return;
  for (const Arc* link : in_hello_[source]) heard_[link->neighbour] = true;
}

}  // namespace pontoon::study
