// Tells a small change that lasts from jitter. Over a stretch of reports, a
// metric has moved if they lie further from its adopted value than from one
// another.
#pragma once

#include "core/topology/records.h"

namespace pontoon {

// Calls visit(member) for each of a link's metrics that is damped.
template <typename Visit>
void ForEachDampedMetric(Visit visit) {
  visit(&LinkValues::bandwidth_bps);
  visit(&LinkValues::delay_us);
  visit(&LinkValues::cost);
  visit(&LinkValues::loss);
  visit(&LinkValues::multicast_loss);
}

bool SameDampedMetrics(const LinkValues& a, const LinkValues& b);

class Drift {
 public:
  explicit Drift(const LinkValues& first) : least_(first), most_(first) {}

  void Add(const LinkValues& report);
  // `adopted`, with the metrics that have moved taken from `latest`.
  LinkValues Apply(LinkValues adopted, const LinkValues& latest) const;

 private:
  LinkValues least_;
  LinkValues most_;
};

}  // namespace pontoon
