#include "clients/cli/tools/study/measure.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "clients/cli/tools/study/flood.h"
#include "clients/cli/tools/study/knowledge.h"

namespace pontoon::study {
namespace {

// The search for widest routes passes over the mesh more often the wider the
// mesh is, so a source costs about the mesh's size to the power 1.5.
size_t AffordableSources(const Graph& graph) {
  constexpr double kWork = 1e9;
  constexpr double kFewest = 5;
  const double size = 1 + graph.bridge_count() + graph.arc_count();
  return static_cast<size_t>(std::max(kFewest, kWork / std::pow(size, 1.5)));
}

// One scheme, as it runs on one mesh.
struct Protocol {
  Figures& figures;
  const Relays& routing;
  const Relays& flooding;
  Knowledge known;
};

void AddOverhead(const Graph& graph, const std::vector<BridgeIndex>& linked,
                 Protocol& protocol) {
  Figures& figures = protocol.figures;
  for (const BridgeIndex bridge : linked) {
    figures.relays.Add(protocol.routing[bridge].size());
    figures.flooding_relays.Add(protocol.flooding[bridge].size());
  }
  figures.advertised_links.Add(protocol.known.advertised_links());
  figures.tc_messages.Add(protocol.known.tc_messages());
  figures.backbone.Add(BackboneSize(graph, protocol.flooding));
}

// The first protocol is plain link state, whose flood reaches all who can be
// reached.
void AddFloods(const Graph& graph, BridgeIndex source,
               std::vector<Protocol>& protocols) {
  std::optional<size_t> reachable;
  for (Protocol& protocol : protocols) {
    const FloodResult flood = RunFlood(graph, protocol.flooding, source);
    if (!reachable) reachable = flood.reached;
    protocol.figures.retransmissions.Add(flood.retransmissions);
    protocol.figures.reached.Add(flood.reached, *reachable);
  }
}

void AddRoutes(const PerBridge<BestRoute>& known,
               const PerBridge<BestRoute>& optimum, Goal goal,
               Figures& figures) {
  RouteFigures& routes = figures.routes[goal];
  for (uint32_t i = 0; i < optimum.size(); ++i) {
    const BestRoute& best = optimum[BridgeIndex{i}];
    const BestRoute& route = known[BridgeIndex{i}];
    if (!best.exists() || best.hops == 0) continue;
    if (goal == kShortest) figures.routed.Add(route.exists());
    routes.optimal.Add(route.exists() && route.value == best.value);
    if (!route.exists()) continue;
    routes.value.Add(static_cast<double>(route.value));
    routes.hops.Add(route.hops);
  }
}

// The first protocol is plain link state, whose routes are the optimum.
void AddRoutes(const Graph& graph, BridgeIndex source, uint64_t floor_bps,
               std::vector<Protocol>& protocols) {
  for (Protocol& protocol : protocols) protocol.known.SetSource(source);
  for (const Goal goal : kAllGoals) {
    std::optional<PerBridge<BestRoute>> optimum;
    for (Protocol& protocol : protocols) {
      const auto routes = BestRoutes(graph, protocol.known, goal, floor_bps);
      if (!optimum) optimum = routes;
      AddRoutes(routes, *optimum, goal, protocol.figures);
    }
  }
}

}  // namespace

Tally::Tally(const std::vector<Scheme>& schemes)
    : figures_({{.scheme = kLinkState}}) {
  for (const Scheme& scheme : schemes) {
    if (std::ranges::count(figures_, scheme, &Figures::scheme) == 0) {
      figures_.push_back({.scheme = scheme});
    }
  }
}

const Figures& Tally::of(const Scheme& scheme) const {
  return *std::ranges::find(figures_, scheme, &Figures::scheme);
}

void Tally::Measure(const Graph& graph, std::optional<size_t> most_sources,
                    Random& random, const Progress& progress) {
  std::vector<BridgeIndex> linked = graph.Bridges();
  std::erase_if(linked, [&](BridgeIndex at) { return graph.Out(at).empty(); });
  for (const BridgeIndex at : linked)
    neighbours_.Add(graph.Neighbours(at).size());
  const std::vector<BridgeIndex> sources =
      Sample(linked, most_sources.value_or(AffordableSources(graph)), random);
  sources_.Add(sources.size());
  sampled_ |= sources.size() < linked.size();

  const size_t steps = figures_.size() + sources.size();
  size_t step = 0;
  std::map<Rule, Relays> chosen;
  const auto relays = [&](Rule rule) -> const Relays& {
    if (!chosen.contains(rule)) chosen[rule] = ChooseRelays(graph, rule);
    return chosen[rule];
  };
  std::vector<Protocol> protocols;
  for (Figures& figures : figures_) {
    progress.Begin(step++, steps, "choosing relays");
    const Scheme& scheme = figures.scheme;
    protocols.push_back({figures, relays(scheme.routing),
                         relays(scheme.flooding),
                         Knowledge(graph, scheme, relays(scheme.routing))});
    AddOverhead(graph, linked, protocols.back());
  }
  const uint64_t floor_bps = MedianBandwidth(graph);
  for (const BridgeIndex source : sources) {
    progress.Begin(step++, steps, "flooding and routing");
    AddFloods(graph, source, protocols);
    AddRoutes(graph, source, floor_bps, protocols);
  }
}

uint64_t MedianBandwidth(const Graph& graph) {
  std::vector<uint64_t> bandwidths;
  for (const BridgeIndex bridge : graph.Bridges()) {
    for (const Arc& link : graph.Out(bridge)) {
      bandwidths.push_back(link.metrics.bandwidth_bps);
    }
  }
  if (bandwidths.empty()) return 0;
  const auto middle = bandwidths.begin() + std::ssize(bandwidths) / 2;
  std::ranges::nth_element(bandwidths, middle);
  return *middle;
}

std::vector<BridgeIndex> Sample(std::vector<BridgeIndex> bridges, size_t most,
                                Random& random) {
  if (bridges.size() > most) {
    random.Shuffle(bridges);
    bridges.resize(most);
  }
  return bridges;
}

}  // namespace pontoon::study
