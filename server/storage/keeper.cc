#include "server/storage/keeper.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "core/base/status.h"
#include "core/base/text.h"
#include "server/log/log.h"
#include "server/storage/rows.h"

namespace pontoon::server {

class Keeper::ShelfArchive final : public Archive {
 public:
  ShelfArchive(std::shared_ptr<Keeper> keeper, std::string mesh,
               std::unique_ptr<Shelf> shelf)
      : keeper_(std::move(keeper)),
        mesh_(std::move(mesh)),
        shelf_(std::move(shelf)) {}

  absl::Status Save(const Revision& before, const Revision& after) override {
    const RowChanges changes = ChangedRows(before, after);
    if (changes.empty()) return absl::OkStatus();
    const Time start = std::chrono::steady_clock::now();
    absl::Status status = keeper_->Cover(after.number);
    // A deletion is how a full store gets room again.
    if (status.ok() || !after.exists) status = shelf_->Commit(changes);
    keeper_->observer_.OnCommit(std::chrono::steady_clock::now() - start,
                                status.ok());
    if (std::exchange(failing_, !status.ok()) != !status.ok()) {
      Log(failing_ ? Severity::kError : Severity::kInfo,
          failing_ ? std::string(status.message())
                   : "changes are being stored again",
          {{"mesh", mesh_}});
    }
    return status;
  }

  void Cover(uint64_t revision) override {
    // Agents' reports must go on even so. The next start then has only the time
    // of day to go by.
    keeper_->Cover(revision).IgnoreError();
  }

 private:
  const std::shared_ptr<Keeper> keeper_;
  const std::string mesh_;
  const std::unique_ptr<Shelf> shelf_;
  bool failing_ = false;
};

// Revisions are reserved in blocks, and the next before it is needed. The
// blocks are small, so that the ceiling stays near the time of day.
absl::Status Keeper::Cover(uint64_t revision) {
  constexpr uint64_t kBlock = 1 << 14;
  if (revision + kBlock <= ceiling_) return absl::OkStatus();
  const uint64_t wanted = revision + 2 * kBlock;
  RETURN_IF_ERROR(store_->RaiseCeiling(wanted));
  ceiling_ = wanted;
  return absl::OkStatus();
}

absl::Status Keeper::Load(const std::string& mesh, Engine& engine) {
  ASSIGN_OR_RETURN(std::unique_ptr<Shelf> shelf, store_->Open(mesh));
  auto contents = [&]() -> absl::StatusOr<std::optional<Contents>> {
    ASSIGN_OR_RETURN(const Rows rows, shelf->Load());
    if (rows.empty()) return std::nullopt;
    return FromRows(rows);
  }();
  return engine.Adopt(mesh,
                      std::make_unique<ShelfArchive>(shared_from_this(), mesh,
                                                     std::move(shelf)),
                      std::move(contents));
}

absl::Status Keeper::LoadAll(Engine& engine) {
  ASSIGN_OR_RETURN(const uint64_t ceiling, store_->Ceiling());
  engine.context().RaiseRevision(ceiling);
  ASSIGN_OR_RETURN(const std::vector<std::string> meshes, store_->Meshes());
  for (const std::string& mesh : meshes) RETURN_IF_ERROR(Load(mesh, engine));
  return absl::OkStatus();
}

absl::StatusOr<uint64_t> Keeper::StartTerm(Engine& engine) {
  ASSIGN_OR_RETURN(const uint64_t ceiling, store_->Ceiling());
  // The time of day covers a store that was put back from a snapshot.
  engine.context().RaiseRevision(std::max(ceiling + 1, RevisionByClock()));
  const uint64_t term = engine.context().highest_revision;
  // Nothing can be stored meanwhile, and the time of day covers later terms.
  if (absl::Status status = Cover(term); !absl::IsResourceExhausted(status))
    RETURN_IF_ERROR(status);
  return term;
}

absl::StatusOr<std::unique_ptr<Archive>> Keeper::NewArchive(
    const std::string& mesh) {
  ASSIGN_OR_RETURN(std::unique_ptr<Shelf> shelf, store_->Open(mesh));
  return std::make_unique<ShelfArchive>(shared_from_this(), mesh,
                                        std::move(shelf));
}

}  // namespace pontoon::server
