// Makes the kernel agree with a plan, by the fewest changes.
//
// Routes go in before the rules and marks that lead to them, and come out
// after. A change that fails is retried with backoff; meanwhile the others go
// in, and its packets use the main table.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "clients/agent/config/config.h"
#include "clients/agent/forwarding/kernel.h"
#include "clients/agent/forwarding/main_table.h"
#include "clients/agent/forwarding/plan.h"
#include "clients/agent/forwarding/ruleset.h"
#include "clients/agent/sensing/meter.h"

namespace pontoon::agent {

struct InstallCounts {
  uint64_t routes_added = 0;
  uint64_t routes_replaced = 0;
  uint64_t routes_removed = 0;
  uint64_t rulesets_loaded = 0;
  uint64_t errors = 0;
  // Times that the loop guard acted.
  uint64_t loops = 0;
};

class Installer {
 public:
  static constexpr Micros kFirstRetry = std::chrono::milliseconds(250);
  static constexpr Micros kLongestRetry = std::chrono::seconds(4);

  // Both must outlive the installer.
  Installer(const Config& config, Kernel& kernel)
      : config_(config),
        kernel_(kernel),
        main_(config, kernel.foreign_routes()) {
    if (!config.standalone) main_routes_.emplace();
  }

  // Reads the kernel afresh, and returns whether others have changed it.
  absl::StatusOr<bool> Resync();
  // For when others have changed the nftables table.
  void InvalidateRuleset() { ruleset_.reset(); }
  // Acts on changes to others' routes, in time that does not depend on how many
  // there are. Returns whether Install must finish the work.
  bool Follow(const std::set<RouteKey>& changed);

  // Returns what is missing, the plan's own failures included.
  std::vector<Failure> Install(const Plan& plan, Instant now);
  // The same for the main routes alone. An earlier run's classes and flows stay
  // as they are.
  std::vector<Failure> InstallMain(const std::vector<Prefix>& own_prefixes,
                                   Instant now);
  // A standalone agent's routes, for the next Install. Until the first call, an
  // earlier run's stay.
  void SetMainRoutes(std::map<Prefix, PeerAddress> routes) {
    main_routes_ = std::move(routes);
  }
  // When Install should be called again, though nothing has changed.
  Instant NextRetry() const;
  // Call it well within each LeaseTime. If it fails, call Install.
  absl::Status RenewLease();

  // Removes all that this or an earlier agent installed.
  absl::Status RemoveAll();

  // What each flow has sent since the last call.
  FlowBytes TakeFlowBytes();
  size_t route_count() const { return installed_.routes.size(); }
  size_t main_route_count() const;
  bool has_class_routes() const { return route_count() > main_route_count(); }
  const KernelState& installed() const { return installed_; }
  const InstallCounts& counts() const { return counts_; }

 private:
  struct Retry {
    std::string change;
    std::string error;
    Micros wait;
    Instant due;
  };
  struct CountedFlow {
    std::string id;
    HopId hop;

    bool operator==(const CountedFlow&) const = default;
  };

  Via ViaOf(const Prefix& prefix, int device, const Prefix& gateway) const;
  Via ViaOf(const PlannedRoute& route) const;
  Rule RuleOf(uint32_t slot, bool ipv6) const;
  bool Has(uint32_t slot, const PlannedRoute& route) const;

  void Begin(const std::vector<Prefix>& own_prefixes, Instant now);
  void PutRoute(const RouteKey& key, const Via& via);
  void PutRoutes(uint32_t slot, const std::vector<PlannedRoute>& routes);
  void AdmitLocalPackets(const PlannedClass& fallback);
  void PutRule(const Rule& rule);
  bool PutRuleset(const Plan& plan);
  void NoteTurned(const std::vector<Prefix>& prefixes);
  std::string TakeOverridingScript();
  absl::Status RunWithOverriding(std::string script);
  void RemoveUnwanted(bool of_classes);
  // Makes a change, unless the same one failed too lately.
  bool Try(const std::string& subject, const std::string& change,
           const std::function<absl::Status()>& make);
  std::vector<Failure> ListFailures(const Plan& plan,
                                    bool ruleset_loaded) const;
  void ReadCounters();

  const Config& config_;
  Kernel& kernel_;
  KernelState installed_;
  MainTable main_;
  std::optional<std::map<Prefix, PeerAddress>> main_routes_;
  // Absent unless it is known to be in the kernel.
  std::optional<NftTable> ruleset_;
  // Those that have a set in it. None is given up while the table lasts.
  std::set<PrefixLength> overriding_lengths_;
  // The prefixes on which those sets and `main_` differ.
  std::set<Prefix> unsent_overriding_;
  Sources sources_;
  InstallCounts counts_;
  // By subject.
  std::map<std::string, Retry> retries_;

  // For the length of one Install.
  Instant now_;
  std::map<std::string, Retry> earlier_retries_;
  std::vector<RouteKey> wanted_routes_;
  std::set<Rule> wanted_rules_;

  // By counter name.
  std::map<std::string, CountedFlow> counted_flows_;
  NftCounters counters_;
  FlowBytes flow_bytes_;
};

}  // namespace pontoon::agent
