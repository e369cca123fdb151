// The next revision of a mesh, while its writer works on it. Changes to the
// topology go through these functions, which keep damping and flows in step.
#pragma once

#include <string>
#include <vector>

#include "core/base/random.h"
#include "core/damping/damper.h"
#include "server/engine/archive.h"
#include "server/engine/options.h"
#include "server/engine/revision.h"

namespace pontoon::server {

inline Instant ToInstant(Time time) {
  return Instant(std::chrono::floor<Micros>(time.time_since_epoch()));
}

inline Time ToTime(Instant instant) {
  return instant == kNever ? Time::max() : Time(instant.time_since_epoch());
}

class Draft : public Revision {
 public:
  Draft(const Revision& base, const EngineOptions& options, Damper& damper,
        Random& random, Router& router, Instant now)
      : Revision(base),
        options_(options),
        damper_(damper),
        random_(random),
        router_(router),
        now_(now) {}

  // What operators write is never damped.
  absl::Status Apply(const TopologyUpdate& update);
  absl::Status Import(const std::string& source, const Records& records);
  absl::Status ApplyReport(const std::string& reporter, const Report& report);
  // A mesh that only agents have used ends with its last report.
  void ExpireReports(const std::string& reporter);
  // Replaces all that operators wrote.
  absl::Status Restore(Contents contents);
  // Leaves a mesh that does not exist.
  void Clear();

  // What operators' writes did to a draft that its revision does not show.
  struct OperatorInput {
    bool restored = false;
    // Those whose traffic figures the flows took in.
    std::vector<Link> measured;
  };
  const OperatorInput& operator_input() const { return operator_input_; }
  // Takes in all but the topology of `after`, which operators' writes made of
  // `before`. This draft descends from `before` too, and has that topology.
  void Adopt(const Revision& before, const Revision& after,
             const OperatorInput& input);

  // For calls to `flows`.
  FlowContext flow_context();

  // Ends every batch. Until then, operators' writes have changed nothing
  // outside the draft.
  void Finish();

  Instant now() const { return now_; }
  const FlowTally& tally() const { return tally_; }

 private:
  void MeasureWritten(const std::vector<Link>& links);

  const EngineOptions& options_;
  Damper& damper_;
  Random& random_;
  Router& router_;
  const Instant now_;
  FlowTally tally_;
  OperatorInput operator_input_;
};

}  // namespace pontoon::server
