#include "clients/agent/forwarding/announcements.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "clients/agent/config/route_names.h"
#include "core/topology/validate.h"

namespace pontoon::agent {
namespace {

bool NeverCrossesARouter(const Prefix& prefix) {
  static const auto& scoped = *new std::vector<Prefix>{
      *Prefix::Parse("127.0.0.0/8"), *Prefix::Parse("169.254.0.0/16"),
      *Prefix::Parse("224.0.0.0/3"), *Prefix::Parse("::1/128"),
      *Prefix::Parse("fe80::/10"),   *Prefix::Parse("ff00::/8")};
  return std::ranges::any_of(
      scoped, [&](const Prefix& each) { return each.Contains(prefix); });
}

bool Forwards(const ForeignRoute& route) {
  return !route.rejects && !route.link_down;
}

}  // namespace

// olsrd labels its routes as `ip route add` does, so those are told by their
// leading into the mesh.
bool Announcements::IsLocal(const ForeignRoute& route) const {
  return !IsMeshProtocol(route.protocol) &&
         route.protocol != config_.route_protocol &&
         (route.protocol != kBootProtocol ||
          !mesh_devices_.contains(route.device));
}

bool Announcements::IsRedistributed(const RouteKey& key) const {
  const auto matches = [&](const Redistribution& rule) {
    if (rule.table != key.table || !rule.prefix.Contains(key.prefix) ||
        key.prefix.length > rule.longest)
      return false;
    // The kernel takes a daemon's route of a lower metric, back into the mesh.
    uint32_t daemons_metric = UINT32_MAX;
    for (const ForeignRoute& route : routes_.Find(key)) {
      if (!Forwards(route) || route.metric > daemons_metric) continue;
      if (rule.protocol ? rule.protocol == route.protocol : IsLocal(route))
        return true;
      if (!IsLocal(route)) daemons_metric = route.metric;
    }
    return false;
  };
  return std::ranges::any_of(config_.redistribute, matches) &&
         !NeverCrossesARouter(key.prefix);
}

void Announcements::Follow(const std::set<RouteKey>& changed,
                           const std::set<int>& mesh_devices) {
  mesh_devices_ = mesh_devices;
  bool differs = false;
  for (const RouteKey& key : changed)
    differs |= IsRedistributed(key) ? matched_.insert(key).second
                                    : matched_.erase(key) > 0;
  if (differs) Gather();
}

void Announcements::SetPermit(Permit permit) {
  permit_ = std::move(permit);
  Gather();
}

// The service would refuse the whole report for one prefix too many.
void Announcements::Gather() {
  std::set<Prefix> all(config_.prefixes.begin(), config_.prefixes.end());
  const Prefix* forbidden = nullptr;
  bool too_many = false;
  for (const auto& [table, prefix] : matched_) {
    if (all.contains(prefix)) continue;
    if (permit_ && !permit_(prefix)) {
      if (forbidden == nullptr) forbidden = &prefix;
    } else if (all.size() < kMaxPrefixes) {
      all.insert(prefix);
    } else {
      too_many = true;
    }
  }
  left_out_.clear();
  if (forbidden != nullptr) {
    left_out_.push_back(
        "routes that the certificate does not allow are not redistributed, "
        "such as " +
        forbidden->ToString());
  }
  if (too_many)
    left_out_.push_back(absl::StrCat("only the first ", kMaxPrefixes,
                                     " prefixes are announced"));
  prefixes_.assign(all.begin(), all.end());
}

// A default route backs nothing but itself, and nothing else backs it.
bool Announcements::IsBacked(const Prefix& prefix,
                             const std::vector<Prefix>& addresses) const {
  const auto backs = [&](std::span<const ForeignRoute> hops) {
    return std::ranges::any_of(hops, [&](const ForeignRoute& route) {
      return Forwards(route) && IsLocal(route);
    });
  };
  const auto address = std::ranges::lower_bound(addresses, prefix);
  if (prefix.length > 0 && address != addresses.end() &&
      prefix.Contains(*address))
    return true;
  for (const uint32_t table : routes_.Tables()) {
    for (int length = prefix.length; length >= std::min(prefix.length, 1);
         --length) {
      if (backs(routes_.Find({table, prefix.Truncated(length)}))) return true;
    }
    if (prefix.length == 0) continue;
    for (const auto& [key, hops] : routes_.Within({table, prefix})) {
      if (backs(hops)) return true;
    }
  }
  return false;
}

std::vector<std::string> Announcements::Warnings(
    const std::vector<Prefix>& addresses) const {
  constexpr size_t kMostWarnings = 8;
  std::vector<std::string> warnings = left_out_;
  for (const Prefix& prefix : config_.prefixes) {
    if (warnings.size() == kMostWarnings) break;
    if (IsBacked(prefix, addresses)) continue;
    warnings.push_back("no local route backs " + prefix.ToString() +
                       ", which is announced all the same; use redistribute in "
                       "place of prefixes");
  }
  return warnings;
}

}  // namespace pontoon::agent
