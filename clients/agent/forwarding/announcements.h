// The prefixes that this bridge announces: those of its settings, and those
// that it redistributes from the kernel while their routes exist.
#pragma once

#include <functional>
#include <set>
#include <string>
#include <vector>

#include "clients/agent/config/config.h"
#include "clients/agent/forwarding/foreign_routes.h"

namespace pontoon::agent {

class Announcements {
 public:
  // Whether the agent's certificate allows a prefix.
  using Permit = std::function<bool(const Prefix&)>;

  // Both must outlive it.
  Announcements(const Config& config, const ForeignRoutes& routes)
      : config_(config), routes_(routes), prefixes_(config.prefixes) {}

  // `mesh_devices` are those of the configured interfaces.
  void Follow(const std::set<RouteKey>& changed,
              const std::set<int>& mesh_devices);
  void SetPermit(Permit permit);

  // Sorted.
  const std::vector<Prefix>& prefixes() const { return prefixes_; }
  // Of routes that are left out, and of settings that no route backs.
  std::vector<std::string> Warnings(const std::vector<Prefix>& addresses) const;

 private:
  bool IsLocal(const ForeignRoute& route) const;
  bool IsRedistributed(const RouteKey& key) const;
  bool IsBacked(const Prefix& prefix,
                const std::vector<Prefix>& addresses) const;
  void Gather();

  const Config& config_;
  const ForeignRoutes& routes_;
  std::set<int> mesh_devices_;
  Permit permit_;
  std::set<RouteKey> matched_;
  std::vector<Prefix> prefixes_;
  std::vector<std::string> left_out_;
};

}  // namespace pontoon::agent
