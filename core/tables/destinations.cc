#include "core/tables/destinations.h"

#include <algorithm>
#include <set>

#include "core/base/sorted.h"
#include "core/tables/clusters.h"

namespace pontoon {

Destinations::Destinations(Destination only) {
  std::vector<DestinationIndex> changed;
  SetRoots(std::move(only), changed);
}

std::span<const BridgeIndex> Destinations::AnnouncersOf(
    const std::string& prefix) const {
  const auto found = prefixes_.find(prefix);
  if (found == prefixes_.end()) return {};
  return found->second.announcers;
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
  std::set<std::string> in_doubt = contested_;
  for (const BridgeIndex bridge : InClusters(after.graph(), bridges)) {
    const Bridge* old = before.FindBridge(bridge);
    const Bridge* now = after.FindBridge(bridge);
    SetRoots({.name = after.graph().id(bridge),
              .roots = std::vector(now != nullptr ? 1 : 0, bridge)},
             changed);
    const std::set<std::string> had = CanonicalPrefixes(old);
    const std::set<std::string> has = CanonicalPrefixes(now);
    const auto stays = [&](const std::string& prefix) {
      return had.contains(prefix) && has.contains(prefix) &&
             old->drained == now->drained;
    };
    for (const std::string& prefix : had) {
      if (stays(prefix)) continue;
      std::erase(prefixes_[prefix].offers.normal, bridge);
      std::erase(prefixes_[prefix].offers.drained, bridge);
      in_doubt.insert(prefix);
    }
    for (const std::string& prefix : has) {
      if (stays(prefix)) continue;
      prefixes_[prefix].offers.Add(bridge, *now);
      in_doubt.insert(prefix);
    }
  }
  AnnouncerChoice choice(after.graph());
  for (const std::string& prefix : in_doubt)
    SetAnnouncers(prefix, choice, changed);
  SortUnique(changed);
  return changed;
}

std::vector<DestinationIndex> Destinations::MovedSince(
    const Destinations& other) const {
  std::vector<DestinationIndex> moved;
  destinations_.ForEachUnshared(other.destinations_, [&](size_t i) {
    if (i >= other.index_limit() ||
        destinations_[i].roots != other.destinations_[i].roots)
      moved.push_back(static_cast<DestinationIndex>(i));
  });
  return moved;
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

void Destinations::SetAnnouncers(const std::string& prefix,
                                 AnnouncerChoice& choice,
                                 std::vector<DestinationIndex>& changed) {
  auto& [offers, all] = prefixes_[prefix];
  if (offers.contested()) {
    contested_.insert(prefix);
  } else {
    contested_.erase(prefix);
  }
  const std::vector<BridgeIndex> before =
      std::exchange(all, choice.Among(offers));
  if (all == before) return;
  if (before.size() == 1)
    std::erase(own_prefixes_.Mutable(Raw(before[0])), prefix);
  if (all.size() == 1) {
    std::vector<std::string>& own = own_prefixes_.Mutable(Raw(all[0]));
    own.insert(std::ranges::lower_bound(own, prefix), prefix);
  }
  SetRoots({prefix, true, all.size() > 1 ? all : std::vector<BridgeIndex>()},
           changed);
  if (all.empty()) prefixes_.erase(prefix);
}

}  // namespace pontoon
