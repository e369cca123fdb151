#include "server/engine/write.h"

#include <algorithm>
#include <utility>

#include "core/base/status.h"
#include "core/base/text.h"

namespace pontoon::server {
namespace {

absl::StatusOr<uint64_t> ApplyOne(const Write& write, Draft& draft,
                                  const std::string& mesh,
                                  const absl::Status& room) {
  // A write that fails keeps its number too: flows may have stamped it on
  // entries.
  ++draft.number;
  const bool existed = draft.exists;
  if (!existed && !write.creates_mesh) return NoSuchMesh(mesh);
  if (!write.replaces_mesh) RETURN_IF_ERROR(draft.load_error);
  RETURN_IF_ERROR(room);
  draft.exists = true;
  if (absl::Status status = write.apply(draft); !status.ok()) {
    draft.exists = existed;
    return status;
  }
  draft.written =
      draft.exists && (draft.written || write.kind != Write::Kind::kSoft);
  return draft.number;
}

}  // namespace

absl::Status NoSuchMesh(const std::string& name) {
  return NotFound("there is no mesh ", Quoted(name));
}

absl::Status MeshHasMoved(const std::string& name) {
  return absl::UnavailableError("mesh " + Quoted(name) +
                                " is changing its owner; try again");
}

void WriteBatch::Add(Write write, Time arrival) {
  if (empty()) arrival_ = arrival;
  writes_.push_back(std::move(write));
}

bool WriteBatch::creates_mesh() const {
  return std::ranges::any_of(writes_, &Write::creates_mesh);
}

bool WriteBatch::deletes_mesh() const {
  return !empty() && writes_.back().kind == Write::Kind::kDeletion;
}

bool WriteBatch::Apply(Draft& draft, const std::string& mesh,
                       const absl::Status& room) {
  for (Write& write : writes_) {
    results_.push_back(ApplyOne(write, draft, mesh, room));
    // It may hold a whole import, which is slow to free.
    write.apply = nullptr;
  }
  return std::ranges::any_of(results_, &absl::StatusOr<uint64_t>::ok);
}

void WriteBatch::Fail(const absl::Status& why) {
  results_.assign(writes_.size(), why);
}

void WriteBatch::Renumber(uint64_t overtaken_by) {
  for (absl::StatusOr<uint64_t>& result : results_) {
    if (result.ok()) *result += overtaken_by;
  }
}

void WriteBatch::Answer() const {
  for (size_t i = 0; i < writes_.size(); ++i) {
    if (writes_[i].done) writes_[i].done(results_[i]);
  }
}

}  // namespace pontoon::server
