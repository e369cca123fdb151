#include "core/tables/announcers.h"

#include <algorithm>

#include "core/base/prefix.h"

namespace pontoon {

std::vector<BridgeIndex> AnnouncerChoice::Among(const PrefixOffers& offers) {
  std::vector<BridgeIndex> chosen = offers.normal;
  for (const BridgeIndex each : offers.drained) {
    if (std::ranges::none_of(offers.normal, [&](BridgeIndex other) {
          return ReachOf(each)[Raw(other)];
        }))
      chosen.push_back(each);
  }
  return chosen;
}

const std::vector<bool>& AnnouncerChoice::ReachOf(BridgeIndex source) {
  const auto [found, added] = reach_.try_emplace(source, graph_.index_limit());
  std::vector<bool>& reached = found->second;
  for (std::vector stack(added ? 1 : 0, source); !stack.empty();) {
    const BridgeIndex at = stack.back();
    stack.pop_back();
    for (const Arc& arc : graph_.AllArcs(at, kOut)) {
      if (reached[Raw(arc.neighbour)]) continue;
      reached[Raw(arc.neighbour)] = true;
      if (graph_.willing(arc.neighbour)) stack.push_back(arc.neighbour);
    }
  }
  return reached;
}

Announcers AnnouncersOf(const Topology& topology) {
  std::map<std::string, PrefixOffers> offers;
  for (uint32_t i = 0; i < topology.graph().index_limit(); ++i) {
    const Bridge* record = topology.FindBridge(BridgeIndex{i});
    for (const auto& prefix : CanonicalPrefixes(record))
      offers[prefix].Add(BridgeIndex{i}, *record);
  }
  AnnouncerChoice choice(topology.graph());
  Announcers announcers;
  for (const auto& [prefix, each] : offers)
    announcers.emplace_hint(announcers.end(), prefix, choice.Among(each));
  return announcers;
}

std::set<std::string> CanonicalPrefixes(const Bridge* bridge) {
  std::set<std::string> prefixes;
  if (bridge == nullptr) return prefixes;
  for (const std::string& text : bridge->prefixes) {
    prefixes.insert(Prefix::Parse(text)->ToString());
  }
  return prefixes;
}

}  // namespace pontoon
