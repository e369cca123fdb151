#include "core/tables/destinations.h"

#include <algorithm>
#include <set>

#include "core/base/prefix.h"
#include "core/base/sorted.h"
#include "core/tables/clusters.h"

namespace pontoon {
namespace {

std::set<std::string> CanonicalPrefixes(const Bridge* bridge) {
  std::set<std::string> prefixes;
  if (bridge == nullptr) return prefixes;
  for (const std::string& text : bridge->prefixes) {
    prefixes.insert(Prefix::Parse(text)->ToString());
  }
  return prefixes;
}

}  // namespace

Announcers AnnouncersOf(const Topology& topology) {
  std::map<std::string, PrefixOffers> offers;
  for (uint32_t i = 0; i < topology.graph().index_limit(); ++i) {
    const Bridge* record = topology.FindBridge(BridgeIndex{i});
    for (const auto& prefix : CanonicalPrefixes(record))
      offers[prefix].Add(BridgeIndex{i}, *record);
  }
  Announcers announcers;
  for (const auto& [prefix, each] : offers)
    announcers.emplace_hint(announcers.end(), prefix, each.announcers());
  return announcers;
}

Destinations::Destinations(Destination only) {
  std::vector<DestinationIndex> changed;
  SetRoots(std::move(only), changed);
}

std::span<const BridgeIndex> Destinations::AnnouncersOf(
    const std::string& prefix) const {
  const auto found = offers_.find(prefix);
  if (found == offers_.end()) return {};
  return found->second.announcers();
}

std::optional<DestinationIndex> Destinations::FindShared(
    const std::string& prefix) const {
  if (AnnouncersOf(prefix).size() < 2) return std::nullopt;
  return indices_.at({true, prefix});
}

std::vector<DestinationIndex> Destinations::Update(const Topology& before,
                                                   const Topology& after) {
  std::vector<DestinationIndex> changed;
  own_prefixes_.GrowTo(after.graph().index_limit());
  std::vector<BridgeIndex> bridges;
  after.ForEachChangedEntry(before, [&](BridgeIndex bridge) {
    if (before.FindBridge(bridge) != after.FindBridge(bridge))
      bridges.push_back(bridge);
  });
  for (const BridgeIndex bridge : InClusters(after.graph(), bridges)) {
    const Bridge* old = before.FindBridge(bridge);
    const Bridge* now = after.FindBridge(bridge);
    SetRoots({.name = after.graph().id(bridge),
              .roots = std::vector(now != nullptr ? 1 : 0, bridge)},
             changed);
    const std::set<std::string> had = CanonicalPrefixes(old);
    const std::set<std::string> has = CanonicalPrefixes(now);
    for (const std::string& prefix : had) {
      if (!has.contains(prefix)) SetOffer(bridge, nullptr, prefix, changed);
    }
    for (const std::string& prefix : has) {
      if (!had.contains(prefix) || old->drained != now->drained)
        SetOffer(bridge, now, prefix, changed);
    }
  }
  SortUnique(changed);
  return changed;
}

void Destinations::SetRoots(Destination wanted,
                            std::vector<DestinationIndex>& changed) {
  const std::pair key(wanted.shared_prefix, wanted.name);
  if (!indices_.contains(key)) {
    if (wanted.roots.empty()) return;
    if (reusable_.empty()) {
      reusable_.push_back(
          DestinationIndex{static_cast<uint32_t>(index_limit())});
      destinations_.GrowTo(index_limit() + 1);
    }
    indices_.emplace(key, reusable_.back());
    reusable_.pop_back();
  }
  const DestinationIndex index = indices_.at(key);
  const Destination& held = (*this)[index];
  if (held.roots == wanted.roots) return;
  live_ = live_ - !held.roots.empty() + !wanted.roots.empty();
  if (wanted.roots.empty()) vacated_.insert(index);
  destinations_.Mutable(Raw(index)) = std::move(wanted);
  changed.push_back(index);
}

void Destinations::ReuseVacantIndices() {
  for (const DestinationIndex index : std::exchange(vacated_, {})) {
    const Destination& gone = (*this)[index];
    if (!gone.roots.empty()) continue;
    indices_.erase({gone.shared_prefix, gone.name});
    reusable_.push_back(index);
  }
}

void Destinations::SetOffer(BridgeIndex bridge, const Bridge* record,
                            const std::string& prefix,
                            std::vector<DestinationIndex>& changed) {
  PrefixOffers& offers = offers_[prefix];
  if (const auto& before = offers.announcers(); before.size() == 1)
    std::erase(own_prefixes_.Mutable(Raw(before[0])), prefix);
  std::erase(offers.normal, bridge);
  std::erase(offers.drained, bridge);
  if (record != nullptr) offers.Add(bridge, *record);
  const std::vector<BridgeIndex>& all = offers.announcers();
  if (all.size() == 1) {
    std::vector<std::string>& own = own_prefixes_.Mutable(Raw(all[0]));
    own.insert(std::ranges::lower_bound(own, prefix), prefix);
  }
  SetRoots({prefix, true, all.size() > 1 ? all : std::vector<BridgeIndex>()},
           changed);
  if (all.empty()) offers_.erase(prefix);
}

}  // namespace pontoon
