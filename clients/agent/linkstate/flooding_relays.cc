#include "clients/agent/linkstate/flooding_relays.h"

#include "clients/agent/config/names.h"
#include "clients/agent/sensing/two_hop.h"
#include "core/base/sorted.h"
#include "core/graph/graph.h"

namespace pontoon::agent {

FloodingRelays ChooseFloodingRelays(const std::string& bridge,
                                    const std::vector<const Hello*>& hellos) {
  std::vector<RelayCandidate> candidates;
  candidates.reserve(hellos.size());
  for (const Hello* hello : hellos) {
    candidates.push_back(
        {TagOf(hello->bridge),
         hello->leaving ? kWillNever : hello->flooding->willingness,
         hello->flooding->links});
  }
  const std::set<uint32_t> relays = ChooseMprs(TagOf(bridge), candidates);
  FloodingRelays chosen;
  for (const Hello* hello : hellos) {
    const uint32_t tag = TagOf(hello->bridge);
    chosen.links.push_back({tag, relays.contains(tag)});
    if (relays.contains(tag)) chosen.relays.push_back(hello->bridge);
    if (Chooses(hello->flooding->links, TagOf(bridge)))
      chosen.selectors.push_back(hello->bridge);
  }
  FitToHello(chosen.links);
  SortUnique(chosen.relays);
  SortUnique(chosen.selectors);
  return chosen;
}

}  // namespace pontoon::agent
