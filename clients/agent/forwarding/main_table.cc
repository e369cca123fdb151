#include "clients/agent/forwarding/main_table.h"

#include <algorithm>
#include <iterator>

#include "clients/agent/config/route_names.h"

namespace pontoon::agent {
namespace {

// Returns whether that is a change.
bool SetMember(std::set<Prefix>& set, const Prefix& prefix, bool member) {
  return member ? set.insert(prefix).second : set.erase(prefix) > 0;
}

}  // namespace

MainTable::MainTable(const Config& config, const ForeignRoutes& routes)
    : routes_(routes),
      own_protocol_(config.route_protocol),
      tables_{kMainTable} {
  if (config.daemon_table != kMainTable) tables_.push_back(config.daemon_table);
}

std::vector<Prefix> MainTable::SetCarried(std::set<Prefix> carried) {
  std::vector<Prefix> turned;
  std::ranges::set_symmetric_difference(carried_, carried,
                                        std::back_inserter(turned));
  carried_ = std::move(carried);
  std::set<RouteKey> affected;
  for (const Prefix& prefix : turned) {
    rejected_.erase(prefix);
    affected.insert({kMainTable, prefix});
    for (const uint32_t table : tables_) {
      for (const auto& [key, hops] : routes_.Within({table, prefix}))
        affected.insert(key);
    }
  }
  return Follow(affected);
}

std::vector<Prefix> MainTable::Follow(const std::set<RouteKey>& changed) {
  std::vector<Prefix> turned;
  std::set<Prefix> overlapping;
  for (const auto& [table, prefix] : changed) {
    if (std::ranges::count(tables_, table) == 0) continue;
    const ForeignRoute* route = Find(prefix);
    const bool attached =
        route != nullptr && route->protocol == kKernelProtocol;
    reshaped_ |= SetMember(attached_, prefix, attached);
    reshaped_ |= SetMember(learnt_defaults_, prefix,
                           prefix.length == 0 && route != nullptr &&
                               (IsMeshProtocol(route->protocol) ||
                                route->protocol == own_protocol_));
    const std::vector<Prefix> around = CarriedAround(prefix);
    if (SetMember(overriding_, prefix,
                  route != nullptr && !around.empty() &&
                      (attached || around.front() != prefix))) {
      turned.push_back(prefix);
    }
    overlapping.insert(around.begin(), around.end());
    overlapping.insert(carried_.lower_bound(prefix),
                       carried_.upper_bound(LastWithin(prefix)));
  }
  for (const Prefix& prefix : overlapping)
    reshaped_ |= SetMember(rejected_, prefix, RejectsAllOf(prefix));
  return turned;
}

const ForeignRoute* MainTable::Find(const Prefix& prefix) const {
  for (const uint32_t table : tables_) {
    if (const auto hops = routes_.Find({table, prefix}); !hops.empty())
      return hops.data();
  }
  return nullptr;
}

// Those that contain it, the longest first.
std::vector<Prefix> MainTable::CarriedAround(const Prefix& prefix) const {
  std::vector<Prefix> around;
  for (int length = prefix.length; length >= 0; --length) {
    if (const Prefix wider = prefix.Truncated(length); carried_.contains(wider))
      around.push_back(wider);
  }
  return around;
}

bool MainTable::RejectsAllOf(const Prefix& prefix) const {
  const ForeignRoutes::Map::value_type* longest = nullptr;
  for (const uint32_t table : tables_) {
    for (const auto& [key, hops] : routes_.Within({table, prefix})) {
      if (key.prefix != prefix) return false;
    }
    const auto* match = routes_.LongestMatch({table, prefix});
    if (longest == nullptr ||
        (match != nullptr &&
         match->first.prefix.length > longest->first.prefix.length)) {
      longest = match;
    }
  }
  return longest != nullptr && longest->second.front().rejects;
}

}  // namespace pontoon::agent
