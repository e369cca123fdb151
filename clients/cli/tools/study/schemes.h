// The link-state protocols that a study compares. In each, a bridge chooses
// two sets of neighbours: those that advertise their links to it, and those
// that retransmit its floods.
#pragma once

#include <array>
#include <cstddef>
#include <string_view>
#include <vector>

#include "core/graph/graph.h"

namespace pontoon::study {

enum class Rule {
  kEveryNeighbour,
  kMpr,
  kQosMprBandwidth,
  kQosMprDelay,
  kQansBandwidth,
  kQansDelay,
  kMprq,
  kMprqAsPrinted,
  kMprqPareto,
  // A bridge's relays are its neighbours in the backbone.
  kIolsrBackbone,
  kStableBackbone,
};

// The neighbours that each bridge chose, in order of id.
using Relays = PerBridge<std::vector<BridgeIndex>>;

Relays ChooseRelays(const Graph& graph, Rule rule);

// The willing bridges that anyone chose.
size_t BackboneSize(const Graph& graph, const Relays& relays);

struct Scheme {
  // Scripts rely on these.
  std::string_view name;
  Rule routing;
  Rule flooding = Rule::kMpr;
  // Both as in section 2.3 of the B3GQOLSR paper: a source also routes over its
  // neighbours' links, and of parallel links only the widest, the fastest and
  // the cheapest are ever told.
  bool knows_two_hops = false;
  bool best_links_only = false;

  bool operator==(const Scheme&) const = default;
};

inline constexpr Scheme kLinkState{"link-state", Rule::kEveryNeighbour,
                                   Rule::kEveryNeighbour};
inline constexpr Scheme kOlsr{"olsr", Rule::kMpr};
inline constexpr Scheme kQolsrBandwidth{
    "qolsr-bandwidth", Rule::kQosMprBandwidth, Rule::kQosMprBandwidth};
inline constexpr Scheme kQolsrDelay{"qolsr-delay", Rule::kQosMprDelay,
                                    Rule::kQosMprDelay};
inline constexpr Scheme kQansBandwidth{"qans-bandwidth", Rule::kQansBandwidth};
inline constexpr Scheme kQansDelay{"qans-delay", Rule::kQansDelay};
inline constexpr Scheme kB3gqolsr{"b3gqolsr", Rule::kMprq};
inline constexpr Scheme kB3gqolsrPaper{.name = "b3gqolsr-paper",
                                       .routing = Rule::kMprqAsPrinted,
                                       .knows_two_hops = true,
                                       .best_links_only = true};
inline constexpr Scheme kB3gqolsrPareto{"b3gqolsr-pareto", Rule::kMprqPareto};
inline constexpr Scheme kIolsr{"iolsr", Rule::kIolsrBackbone,
                               Rule::kIolsrBackbone};
inline constexpr Scheme kStableBackbone{
    "stable-backbone", Rule::kStableBackbone, Rule::kStableBackbone};

inline constexpr std::array kAllSchemes = {
    kLinkState,      kOlsr,      kQolsrBandwidth, kQolsrDelay,
    kQansBandwidth,  kQansDelay, kB3gqolsr,       kB3gqolsrPaper,
    kB3gqolsrPareto, kIolsr,     kStableBackbone};

}  // namespace pontoon::study
