#include "clients/agent/forwarding/foreign_routes.h"

#include <algorithm>
#include <tuple>

namespace pontoon::agent {
namespace {

bool IsSameHop(const ForeignRoute& a, const ForeignRoute& b) {
  return std::tie(a.metric, a.device, a.gateway, a.protocol) ==
         std::tie(b.metric, b.device, b.gateway, b.protocol);
}

}  // namespace

Prefix LastWithin(const Prefix& prefix) {
  Prefix last = prefix;
  last.length = prefix.ipv6 ? 128 : 32;
  for (int bit = prefix.length; bit < last.length; ++bit)
    last.bytes[bit / 8] |= 0x80 >> bit % 8;
  return last;
}

void ForeignRoutes::Add(const RouteKey& key, std::span<const ForeignRoute> hops,
                        bool replacing) {
  if (hops.empty()) return;
  Remove(key, hops);
  std::vector<ForeignRoute>& held = routes_[key];
  std::erase_if(held, [&](const ForeignRoute& each) {
    return replacing && each.metric == hops.front().metric;
  });
  held.insert(held.end(), hops.begin(), hops.end());
  std::ranges::sort(held);
  changed_.insert(key);
}

void ForeignRoutes::Remove(const RouteKey& key,
                           std::span<const ForeignRoute> hops) {
  const auto held = routes_.find(key);
  if (held == routes_.end()) return;
  for (const ForeignRoute& hop : hops) {
    std::erase_if(held->second, [&](const ForeignRoute& each) {
      return IsSameHop(each, hop);
    });
  }
  if (held->second.empty()) routes_.erase(held);
  changed_.insert(key);
}

void ForeignRoutes::Assign(ForeignRoutes fresh) {
  for (const auto& [key, hops] : routes_) {
    if (!std::ranges::equal(hops, fresh.Find(key))) changed_.insert(key);
  }
  for (const auto& [key, hops] : fresh.routes_) {
    if (!routes_.contains(key)) changed_.insert(key);
  }
  routes_ = std::move(fresh.routes_);
}

std::vector<uint32_t> ForeignRoutes::Tables() const {
  const Prefix last = LastWithin({.ipv6 = true});
  std::vector<uint32_t> tables;
  for (auto at = routes_.begin(); at != routes_.end();
       at = routes_.upper_bound({tables.back(), last}))
    tables.push_back(at->first.table);
  return tables;
}

std::span<const ForeignRoute> ForeignRoutes::Find(const RouteKey& key) const {
  const auto found = routes_.find(key);
  if (found == routes_.end()) return {};
  return found->second;
}

const ForeignRoutes::Map::value_type* ForeignRoutes::LongestMatch(
    const RouteKey& key) const {
  for (int length = key.prefix.length; length >= 0; --length) {
    const auto found = routes_.find({key.table, key.prefix.Truncated(length)});
    if (found != routes_.end()) return &*found;
  }
  return nullptr;
}

}  // namespace pontoon::agent
