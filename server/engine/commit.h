// A batch of operators' writes on its way into a mesh.
//
// It is applied to a copy of the mesh and stored, while agents' reports go on
// changing the mesh itself. Then the two are merged. Once it is stored it can
// no longer be refused, so it counts as having come before those reports.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "server/engine/archive.h"
#include "server/engine/context.h"
#include "server/engine/draft.h"
#include "server/engine/write.h"

namespace pontoon::server {

// For one thread at a time.
class Commit {
 public:
  Commit(WriteBatch batch, RevisionPtr base)
      : batch_(std::move(batch)),
        base_(std::move(base)),
        caught_up_to_(base_) {}

  // These two may be slow. `draft` is of the base, and `saved` is what the
  // archive, if there is one, holds now. See WriteBatch::Apply for the rest.
  void ApplyAndStore(Draft draft, const std::string& mesh,
                     const absl::Status& room, Archive* archive,
                     const Revision& saved);
  // Leaves less for MergeInto.
  void CatchUp(RevisionPtr latest);

  // Null if the batch changed nothing, or could not be stored.
  const Revision* stored() const { return stored_ ? &*stored_ : nullptr; }
  // Whether CompareIfSmall gives up on it, in a mesh that is large enough for
  // that to matter.
  bool IsLarge(std::optional<size_t> most_links) const;
  // With the reports that it has caught up with.
  const Topology& topology() const { return topology_; }
  bool IsQuickToMerge(const Revision& latest) const;
  // Once it is stored. `draft` is of the latest revision.
  void MergeInto(Draft& draft);

  const WriteBatch& batch() const { return batch_; }
  // What became of flows, beside what the draft of MergeInto counts.
  const FlowTally& tally() const { return tally_; }

 private:
  WriteBatch batch_;
  const RevisionPtr base_;
  std::optional<Revision> stored_;
  Draft::OperatorInput input_;
  FlowTally tally_;
  // The stored topology, with the reports of this revision.
  RevisionPtr caught_up_to_;
  Topology topology_;
};

}  // namespace pontoon::server
