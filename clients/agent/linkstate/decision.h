// From the database and this bridge's own measurements to its routes and its
// own record, with the code that the service uses.
//
// Routes are free of loops only if all bridges compute them from the same
// graph. So whatever depends on history is decided by one bridge and put in its
// record: the damping and the holds of its own links, and its gateways.
#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "clients/agent/config/config.h"
#include "clients/agent/linkstate/database.h"
#include "clients/agent/linkstate/drain_order.h"
#include "clients/agent/sensing/neighbour.h"
#include "core/damping/damper.h"
#include "core/tables/gateway_regions.h"
#include "core/topology/topology.h"

namespace pontoon::agent {

// By least airtime.
struct LinkStateRoutes {
  std::map<Prefix, HopId> to_prefix;
  std::map<std::string, HopId> to_bridge;
  // For each default route that this bridge does not announce itself.
  std::map<Prefix, std::string> gateways;

  bool operator==(const LinkStateRoutes&) const = default;
};

class Decision {
 public:
  // `config` must outlive it. See WillingnessOf for `forwards`.
  Decision(const Config& config, bool forwards);

  void Apply(const RecordChanges& changes, Instant now);
  // `interfaces` goes by name.
  void SetLocal(const std::vector<Prefix>& prefixes,
                const std::map<std::string, Bandwidth>& interfaces,
                const std::vector<Neighbour>& neighbours, Instant now);
  // Each is taken while it is in reach, so that traffic keeps its gateway when
  // it passes from the service's routes to these.
  void SetAdvisedGateways(std::map<Prefix, std::string> gateways);
  // A drained bridge draws no transit, and leaves its prefixes to others that
  // announce them. It counts from the next SetLocal.
  void SetDrained(bool drained) { drained_ = drained; }
  // See Flooder::synchronised. Nothing is decided before.
  void OnSynchronised(Instant now) {
    synchronised_at_ = std::min(synchronised_at_, now);
  }

  // Returns whether routes() or own_record() may have changed.
  bool Advance(Instant now);
  Instant NextDue() const;

  // Null until the first decision.
  const std::shared_ptr<const LinkStateRoutes>& routes() const {
    return routes_;
  }
  const Record& own_record() const { return own_; }
  // Whether a link has gone out of use, or a prefix has come or gone, since the
  // last call.
  bool TakeDisturbed() { return std::exchange(disturbed_, false); }
  std::vector<std::string> Warnings() const;

 private:
  // Of each prefix.
  using Announcers = std::map<Prefix, std::vector<BridgeIndex>>;

  void Take(const std::string& bridge, std::shared_ptr<const Record> record);
  bool HasOtherAnnouncer(const Prefix& prefix) const;
  Instant StartAt() const;
  Record Damped() const;
  Announcers FindAnnouncers() const;
  LinkStateRoutes ComputeRoutes(Instant now);
  void RouteToGateway(const Prefix& prefix,
                      const std::vector<BridgeIndex>& gateways, Instant now,
                      LinkStateRoutes& routes);

  const Config& config_;
  const bool forwards_;
  bool drained_ = false;
  // Of the other bridges.
  std::map<std::string, std::shared_ptr<const Record>> records_;
  // This bridge's, from before a restart.
  std::shared_ptr<const Record> earlier_;
  // Before and after damping.
  Record measured_;
  Record own_;
  bool trimmed_ = false;

  Topology topology_;
  Damper damper_;
  DrainOrder drain_order_;
  std::map<Prefix, GatewayRegions> regions_;
  std::map<Prefix, std::string> advised_;

  Instant synchronised_at_ = kNever;
  // The graph of the last decision, and whether any other input has changed.
  Graph decided_;
  bool outdated_ = true;
  bool disturbed_ = false;
  std::shared_ptr<const LinkStateRoutes> routes_;
};

}  // namespace pontoon::agent
