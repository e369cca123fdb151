#include "core/relays/relay_sets.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "core/base/sorted.h"
#include "core/relays/mpr.h"

namespace pontoon {

RelaySets::RelaySets(Graph graph, RelayAlgorithm algorithm)
    : graph_(std::move(graph)),
      algorithm_(algorithm),
      relays_(graph_.index_limit()) {
  if (algorithm == RelayAlgorithm::kQansBandwidth) {
    qans_.emplace(QosMetric::kBandwidth);
  } else if (algorithm == RelayAlgorithm::kQansDelay) {
    qans_.emplace(QosMetric::kDelay);
  }
}

std::vector<BridgeIndex> RelaySets::Select(BridgeIndex bridge) {
  switch (algorithm_) {
    case RelayAlgorithm::kQosMprBandwidth:
      return SelectQosMpr(graph_, bridge, QosMetric::kBandwidth, around_);
    case RelayAlgorithm::kQosMprDelay:
      return SelectQosMpr(graph_, bridge, QosMetric::kDelay, around_);
    case RelayAlgorithm::kQansBandwidth:
    case RelayAlgorithm::kQansDelay:
      return qans_->Select(graph_, bridge, around_);
    case RelayAlgorithm::kMprq:
      return mprq_.Select(graph_, bridge, around_);
    case RelayAlgorithm::kMprqPareto:
      return mprq_.SelectPareto(graph_, bridge, around_);
    case RelayAlgorithm::kMpr:
      break;
  }
  return SelectMpr(graph_, bridge, around_);
}

const std::vector<BridgeIndex>& RelaySets::Relays(BridgeIndex bridge) {
  if (!relays_[bridge]) relays_[bridge] = Select(bridge);
  return *relays_[bridge];
}

std::vector<BridgeIndex> RelaySets::Selectors(BridgeIndex bridge) {
  std::vector<BridgeIndex> selectors = graph_.Neighbours(bridge);
  std::erase_if(selectors, [&](BridgeIndex neighbour) {
    return std::ranges::count(Relays(neighbour), bridge) == 0;
  });
  return selectors;
}

bool RelaySets::Matters(const LinkChange& link) const {
  if (link.appeared_or_vanished()) return true;
  const bool bandwidth =
      link.before->bandwidth_bps != link.after->bandwidth_bps;
  const bool delay = link.before->delay_us != link.after->delay_us;
  switch (algorithm_) {
    case RelayAlgorithm::kQosMprBandwidth:
    case RelayAlgorithm::kQansBandwidth:
      return bandwidth;
    case RelayAlgorithm::kQosMprDelay:
    case RelayAlgorithm::kQansDelay:
      return delay;
    case RelayAlgorithm::kMprq:
    case RelayAlgorithm::kMprqPareto:
      return bandwidth || delay ||
             link.before->cost_milli != link.after->cost_milli;
    case RelayAlgorithm::kMpr:
      break;
  }
  return false;
}

std::vector<BridgeIndex> RelaySets::WithNeighbours(
    std::vector<BridgeIndex> bridges) const {
  SortUnique(bridges);
  for (size_t i = bridges.size(); i-- > 0;) {
    for (const Arc& arc : graph_.Out(bridges[i]))
      bridges.push_back(arc.neighbour);
  }
  return bridges;
}

// A bridge selects by its own links and its neighbours'. Some come twice.
std::vector<BridgeIndex> RelaySets::Stale(const GraphChange& change) const {
  std::vector<BridgeIndex> centre = change.bridges;
  for (const LinkChange& changed : change.links) {
    if (Matters(changed))
      centre.insert(centre.end(), {changed.link.source, changed.link.target});
  }
  return WithNeighbours(std::move(centre));
}

// Here only reduced links count, but those depend on whole triangles.
std::vector<BridgeIndex> RelaySets::StaleInQans(const GraphChange& change) {
  std::vector<BridgeIndex> stale = WithNeighbours(change.bridges);
  std::vector<BridgeIndex> corners = stale;
  for (const LinkChange& changed : change.links) {
    if (!Matters(changed)) continue;
    const LinkIndex& link = changed.link;
    corners.insert(corners.end(), {link.source, link.target});
    seen_.Reset(graph_.index_limit());
    for (const Arc& arc : graph_.Out(link.source)) seen_[arc.neighbour] = true;
    for (const Arc& arc : graph_.Out(link.target)) {
      if (seen_.contains(arc.neighbour)) corners.push_back(arc.neighbour);
    }
  }
  SortUnique(corners);
  for (const BridgeIndex corner : corners)
    std::ranges::copy(qans_->Review(graph_, corner), std::back_inserter(stale));
  return stale;
}

std::vector<BridgeIndex> RelaySets::Update(Graph graph,
                                           const GraphChange& change) {
  graph_ = std::move(graph);
  relays_.GrowTo(graph_.index_limit());
  std::vector<BridgeIndex> stale = qans_ ? StaleInQans(change) : Stale(change);
  SortUnique(stale);
  for (const BridgeIndex bridge : stale) relays_[bridge].reset();
  return stale;
}

}  // namespace pontoon
