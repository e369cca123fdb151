#include "core/topology/sources.h"

#include <algorithm>
#include <map>

namespace pontoon {
namespace {

template <typename IsShared>
std::vector<SourceSummary> SummariseSources(const Topology& topology,
                                            IsShared is_shared) {
  std::map<SourceIndex, SourceSummary> by_index;
  for (uint32_t i = 0; i < topology.graph().index_limit(); ++i) {
    const BridgeEntry& entry = topology.entry(BridgeIndex{i});
    for (const auto& claim : entry.written.all())
      ++by_index[claim.source].bridges;
    for (const auto& [peer, link] : entry.links) {
      const bool shared = link.written.all().size() > 1 && is_shared(link);
      for (const auto& claim : link.written.all()) {
        SourceSummary& summary = by_index[claim.source];
        ++summary.links;
        summary.shared_links += shared;
      }
    }
  }
  std::vector<SourceSummary> all;
  for (auto& [index, summary] : by_index) {
    summary.name = topology.name(index);
    all.push_back(std::move(summary));
  }
  std::ranges::sort(all, {}, &SourceSummary::name);
  return all;
}

}  // namespace

std::vector<SourceSummary> ListSources(const Topology& topology) {
  auto all = SummariseSources(topology, [](const LinkEntry&) { return true; });
  std::erase_if(all, [](const auto& each) { return each.name.empty(); });
  return all;
}

std::vector<SourceSummary> ListOverlaps(const Topology& topology,
                                        const std::string& name) {
  auto all = SummariseSources(topology, [&](const LinkEntry& link) {
    return std::ranges::any_of(link.written.all(), [&](const auto& claim) {
      return topology.name(claim.source) == name;
    });
  });
  std::erase_if(all, [&](const SourceSummary& each) {
    return each.name == name || each.shared_links == 0;
  });
  return all;
}

}  // namespace pontoon
