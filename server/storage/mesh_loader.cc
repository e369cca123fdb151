#include "server/storage/mesh_loader.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "core/base/status.h"
#include "core/base/text.h"
#include "server/log/log.h"
#include "server/storage/rows.h"

namespace pontoon::server {

class MeshLoader::StoreArchive final : public Archive {
 public:
  StoreArchive(std::shared_ptr<MeshLoader> loader, std::string mesh,
               std::unique_ptr<MeshStore> mesh_store)
      : loader_(std::move(loader)),
        mesh_(std::move(mesh)),
        store_(std::move(mesh_store)) {}

  absl::Status Save(const Revision& before, const Revision& after) override {
    const RowChanges changes = ChangedRows(before, after);
    if (changes.empty()) return absl::OkStatus();
    const Time start = std::chrono::steady_clock::now();
    absl::Status status = loader_->ReserveRevisions(after.number);
    // A deletion is how a full store gets room again.
    if (status.ok() || !after.exists) status = store_->Commit(changes);
    loader_->observer_.OnCommit(std::chrono::steady_clock::now() - start,
                                status.ok());
    if (std::exchange(failing_, !status.ok()) != !status.ok()) {
      Log(failing_ ? Severity::kError : Severity::kInfo,
          failing_ ? std::string(status.message())
                   : "changes are being stored again",
          {{"mesh", mesh_}});
    }
    return status;
  }

  void ReserveRevisions(uint64_t revision) override {
    // Agents' reports must go on even so. The next start then has only the time
    // of day to go by.
    loader_->ReserveRevisions(revision).IgnoreError();
  }

 private:
  const std::shared_ptr<MeshLoader> loader_;
  const std::string mesh_;
  const std::unique_ptr<MeshStore> store_;
  bool failing_ = false;
};

// Revisions are reserved in blocks, and the next before it is needed. The
// blocks are small, so that the ceiling stays near the time of day.
absl::Status MeshLoader::ReserveRevisions(uint64_t revision) {
  constexpr uint64_t kBlock = 1 << 14;
  if (revision + kBlock <= ceiling_) return absl::OkStatus();
  const uint64_t wanted = revision + 2 * kBlock;
  RETURN_IF_ERROR(store_->RaiseCeiling(wanted));
  ceiling_ = wanted;
  return absl::OkStatus();
}

absl::Status MeshLoader::Load(const std::string& mesh, Engine& engine) {
  ASSIGN_OR_RETURN(std::unique_ptr<MeshStore> mesh_store, store_->Open(mesh));
  auto contents = [&]() -> absl::StatusOr<std::optional<Contents>> {
    ASSIGN_OR_RETURN(const Rows rows, mesh_store->Load());
    if (rows.empty()) return std::nullopt;
    return FromRows(rows);
  }();
  return engine.Adopt(mesh,
                      std::make_unique<StoreArchive>(shared_from_this(), mesh,
                                                     std::move(mesh_store)),
                      std::move(contents));
}

absl::Status MeshLoader::LoadAll(Engine& engine) {
  ASSIGN_OR_RETURN(const uint64_t ceiling, store_->Ceiling());
  engine.context().RaiseRevision(ceiling);
  // A full disk must not keep the service from starting.
  ReserveRevisions(engine.context().highest_revision).IgnoreError();
  ASSIGN_OR_RETURN(const std::vector<std::string> meshes, store_->Meshes());
  for (const std::string& mesh : meshes) RETURN_IF_ERROR(Load(mesh, engine));
  return absl::OkStatus();
}

absl::StatusOr<uint64_t> MeshLoader::StartTerm(Engine& engine) {
  ASSIGN_OR_RETURN(const uint64_t ceiling, store_->Ceiling());
  // The time of day covers a store that was put back from a snapshot.
  engine.context().RaiseRevision(std::max(ceiling + 1, RevisionByClock()));
  const uint64_t term = engine.context().highest_revision;
  // Nothing can be stored meanwhile, and the time of day covers later terms.
  if (absl::Status status = ReserveRevisions(term);
      !absl::IsResourceExhausted(status))
    RETURN_IF_ERROR(status);
  return term;
}

absl::StatusOr<std::unique_ptr<Archive>> MeshLoader::NewArchive(
    const std::string& mesh) {
  ASSIGN_OR_RETURN(std::unique_ptr<MeshStore> mesh_store, store_->Open(mesh));
  return std::make_unique<StoreArchive>(shared_from_this(), mesh,
                                        std::move(mesh_store));
}

}  // namespace pontoon::server
