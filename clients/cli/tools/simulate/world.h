// The truth of a simulated mesh: which links work now, and what each bridge
// would notice as time passes. It has no clock and talks to nobody, so the same
// seed and steps give the same history.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "clients/cli/tools/generate/mobility.h"
#include "core/base/random.h"
#include "core/topology/records.h"

namespace pontoon::simulate {

// A failure takes both directions of a working link, chosen uniformly.
struct FailureOptions {
  // Over the whole mesh.
  double per_second = 2;
  // Each lasts from half to one and a half times this.
  double mean_outage_s = 5;
  uint64_t seed = 1;
};

// Counts of links, each with both its directions.
struct LinkCounts {
  size_t working = 0;
  // The rest are totals since the start.
  uint64_t failures = 0;
  uint64_t recoveries = 0;
  uint64_t came_in_range = 0;
  uint64_t went_out_of_range = 0;

  bool operator==(const LinkCounts&) const = default;
};

// By the bridge that makes it.
using Reports = std::map<std::string, Report>;

class World {
 public:
  // Bridges that stay in place. `records` lists both ends of every link. Links
  // that are disabled or touch an offline bridge stay down.
  World(const Records& records, const std::vector<std::string>& offline_bridges,
        const FailureOptions& failures);
  // Nodes that move.
  World(const generate::RadioMesh& mesh,
        const generate::MobilityOptions& mobility,
        const FailureOptions& failures);

  // A complete report for each online bridge.
  Reports Describe() const;
  // Lets time pass, and returns a report for each bridge whose links or place
  // changed.
  Reports Step(double seconds);

  const LinkCounts& counts() const { return counts_; }
  // Whether the link is one of this world's that does not work now.
  bool IsDown(const LinkId& link) const;

 private:
  // The links that a step has touched, and whether each worked before it.
  using Touched = std::map<LinkId, bool>;

  // Gives moving nodes their coordinates, and returns those that changed.
  std::vector<const Bridge*> Locate();
  void AddImpliedLinks();
  void ListWorkingPairs();
  bool Works(const LinkId& link) const;
  void Touch(const LinkId& link, Touched& touched) const;
  void Move(double seconds, Touched& touched);
  void Recover(Touched& touched);
  void Fail(double seconds, Touched& touched);

  FailureOptions failures_;
  Random random_;
  std::optional<generate::RandomWaypoint> mobility_;
  std::map<std::string, Bridge> bridges_;
  // Each direction that works unless it has failed. One without values follows
  // from a fully connected network, and needs no report until it recovers.
  std::map<LinkId, std::optional<LinkValues>> links_;
  // Directions that have failed or were down from the start.
  std::set<LinkId> down_;
  // These two name a pair by one of its directions.
  std::vector<LinkId> working_pairs_;
  std::multimap<double, LinkId> recoveries_by_time_;
  double now_s_ = 0;
  double located_s_ = 0;
  double failures_owed_ = 0;
  LinkCounts counts_;
};

}  // namespace pontoon::simulate
