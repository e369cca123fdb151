// How the main table and Pontoon's prefixes overlap. The daemon's table, where
// it has one of its own, counts as part of the main one.
#pragma once

#include <set>
#include <vector>

#include "clients/agent/config/config.h"
#include "clients/agent/forwarding/foreign_routes.h"

namespace pontoon::agent {

class MainTable {
 public:
  // Both must outlive it.
  MainTable(const Config& config, const ForeignRoutes& routes);

  // Each returns the prefixes that may have joined or left overriding().
  std::vector<Prefix> SetCarried(std::set<Prefix> carried);
  std::vector<Prefix> Follow(const std::set<RouteKey>& changed);

  // Those that lie within a carried prefix, and so take packets from it. Of two
  // that are equal the carried one wins, unless the other is attached.
  const std::set<Prefix>& overriding() const { return overriding_; }
  // The subnets of this bridge's own addresses.
  const std::set<Prefix>& attached() const { return attached_; }
  // The carried prefixes for which it has nothing but a route that rejects.
  const std::set<Prefix>& rejected() const { return rejected_; }
  // The default routes that it has from a mesh daemon, or from this agent.
  const std::set<Prefix>& learnt_defaults() const { return learnt_defaults_; }
  // Whether any of those three has changed since the last call.
  bool TakeReshaped() { return std::exchange(reshaped_, false); }

 private:
  const ForeignRoute* Find(const Prefix& prefix) const;
  std::vector<Prefix> CarriedAround(const Prefix& prefix) const;
  bool RejectsAllOf(const Prefix& prefix) const;

  const ForeignRoutes& routes_;
  const uint8_t own_protocol_;
  std::vector<uint32_t> tables_;
  std::set<Prefix> carried_;
  std::set<Prefix> overriding_;
  std::set<Prefix> attached_;
  std::set<Prefix> rejected_;
  std::set<Prefix> learnt_defaults_;
  bool reshaped_ = false;
};

}  // namespace pontoon::agent
