#include "core/relays/relay_sets.h"

#include <algorithm>
#include <utility>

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

// The bridges whose own links or willingness changed. For QANS that means
// reduced links, which depend on whole triangles.
void RelaySets::FindEpicentre(const GraphChange& change) {
  centre_.Reset(graph_.index_limit());
  for (const BridgeIndex bridge : change.bridges) {
    centre_.Add(bridge);
    if (!qans_) continue;
    for (const Arc& arc : graph_.Out(bridge)) centre_.Add(arc.neighbour);
  }
  for (const LinkChange& changed : change.links) {
    if (!Matters(changed)) continue;
    const LinkIndex& link = changed.link;
    centre_.Add(link.source);
    centre_.Add(link.target);
    if (!qans_) continue;
    seen_.Reset(graph_.index_limit());
    for (const Arc& arc : graph_.Out(link.source)) seen_[arc.neighbour] = true;
    for (const Arc& arc : graph_.Out(link.target)) {
      if (seen_.contains(arc.neighbour)) centre_.Add(arc.neighbour);
    }
  }
}

std::vector<BridgeIndex> RelaySets::Update(Graph graph,
                                           const GraphChange& change) {
  graph_ = std::move(graph);
  relays_.GrowTo(graph_.index_limit());
  FindEpicentre(change);
  stale_.Reset(graph_.index_limit());
  const auto add_around = [&](BridgeIndex bridge) {
    stale_.Add(bridge);
    for (const Arc& arc : graph_.Out(bridge)) stale_.Add(arc.neighbour);
  };
  for (const BridgeIndex bridge : change.bridges) add_around(bridge);
  for (const BridgeIndex bridge : centre_.members()) {
    if (qans_) {
      for (const BridgeIndex reader : qans_->Review(graph_, bridge))
        stale_.Add(reader);
    } else {
      add_around(bridge);
    }
  }
  for (const BridgeIndex bridge : stale_.members()) relays_[bridge].reset();
  return stale_.members();
}

}  // namespace pontoon
