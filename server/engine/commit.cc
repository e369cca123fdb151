#include "server/engine/commit.h"

#include <algorithm>
#include <utility>

#include "core/graph/graph_change.h"

namespace pontoon::server {

void Commit::ApplyAndStore(Draft draft, const std::string& mesh,
                           const absl::Status& room, Archive* archive,
                           const Revision& saved) {
  if (batch_.Apply(draft, mesh, room)) {
    draft.flows.Advance(draft.flow_context());
    const absl::Status status =
        archive != nullptr ? archive->Save(saved, draft) : absl::OkStatus();
    if (!status.ok()) {
      batch_.Fail(status);
      return;
    }
    // Even a write that changes no row can leap past those that are reserved.
    if (archive != nullptr) archive->ReserveRevisions(draft.number);
    stored_ = draft;
    input_ = draft.operator_input();
    topology_ = draft.topology;
  }
  tally_ = draft.tally();
}

void Commit::CatchUp(RevisionPtr latest) {
  if (!stored_ || !stored_->exists || latest == caught_up_to_) return;
  topology_ =
      Topology::Merge(caught_up_to_->topology, topology_, latest->topology);
  caught_up_to_ = std::move(latest);
}

bool Commit::IsLarge(std::optional<size_t> most_links) const {
  constexpr size_t kLeastBridges = 128;
  return stored_ && stored_->topology.graph().bridge_count() >= kLeastBridges &&
         !CompareIfSmall(base_->topology.graph(), stored_->topology.graph(),
                         most_links);
}

bool Commit::IsQuickToMerge(const Revision& latest) const {
  // A few milliseconds' work.
  constexpr size_t kMostBridges = 128;
  return !stored_ || !stored_->exists ||
         Topology::MergeSize(caught_up_to_->topology, topology_,
                             latest.topology) <= kMostBridges;
}

void Commit::MergeInto(Draft& draft) {
  const uint64_t overtaken_by = draft.number - base_->number;
  if (overtaken_by == 0) {
    static_cast<Revision&>(draft) = *stored_;
    return;
  }
  batch_.Renumber(overtaken_by);
  draft.number = stored_->number + overtaken_by;
  // Flows are planned again, and counted then.
  tally_ = {.refusals = tally_.refusals};
  if (!stored_->exists) {
    draft.Clear();
    return;
  }
  draft.topology =
      Topology::Merge(caught_up_to_->topology, topology_, draft.topology);
  draft.Adopt(*base_, *stored_, input_);
}

}  // namespace pontoon::server
