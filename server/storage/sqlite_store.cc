#include "server/storage/sqlite_store.h"

#include <mutex>
#include <optional>
#include <utility>

#include "core/base/status.h"
#include "core/base/text.h"
#include "server/storage/space_reserve.h"
#include "server/storage/sqlite_erasure.h"
#include "server/storage/sqlite_file.h"

namespace pontoon::server {
namespace {

class SqliteStore final : public Store {
 public:
  SqliteStore(std::unique_ptr<Sqlite> database,
              const std::filesystem::path& directory)
      : database_(std::move(database)), reserve_(directory) {}

  // After a crash, or a disk that stayed too full.
  absl::Status ResumeErasures() {
    std::lock_guard lock(database_mutex_);
    std::vector<std::string> erased;
    RETURN_IF_ERROR(database_->Query(
        "SELECT mesh FROM mesh_rows WHERE key = ?", {kErasedKey},
        [&](const Sqlite::Row& row) { erased.emplace_back(row.Bytes(0)); }));
    for (const std::string& mesh : erased)
      DeleteInSteps(*database_, mesh).IgnoreError();
    if (!erased.empty()) ShrinkInSteps(*database_).IgnoreError();
    reserve_.Refill();
    return absl::OkStatus();
  }

  absl::StatusOr<std::vector<std::string>> Meshes() override {
    std::vector<std::string> meshes;
    std::lock_guard lock(database_mutex_);
    RETURN_IF_ERROR(database_->Query(
        "SELECT mesh FROM mesh_rows GROUP BY mesh HAVING NOT max(key = ?) "
        "ORDER BY mesh",
        {kErasedKey},
        [&](const Sqlite::Row& row) { meshes.emplace_back(row.Bytes(0)); }));
    return meshes;
  }

  absl::StatusOr<std::unique_ptr<MeshStore>> Open(
      const std::string& mesh) override {
    return std::make_unique<SqliteMeshStore>(*this, mesh);
  }

  absl::StatusOr<uint64_t> Ceiling() override {
    std::lock_guard lock(database_mutex_);
    return database_->Integer("SELECT ceiling FROM revisions");
  }

  absl::Status RaiseCeiling(uint64_t revision) override {
    return Commit([&] {
      return database_->Query("UPDATE revisions SET ceiling = max(ceiling, ?)",
                              {static_cast<int64_t>(revision)});
    });
  }

 private:
  class SqliteMeshStore final : public MeshStore {
   public:
    SqliteMeshStore(SqliteStore& store, std::string mesh)
        : store_(store), mesh_(std::move(mesh)) {}

    absl::StatusOr<Rows> Load() override {
      Rows rows;
      std::lock_guard lock(store_.database_mutex_);
      RETURN_IF_ERROR(store_.database_->Query(
          "SELECT key, value FROM mesh_rows WHERE mesh = ?", {mesh_},
          [&](const Sqlite::Row& row) {
            rows.emplace(row.Bytes(0), row.Bytes(1));
          }));
      if (rows.contains(std::string(kErasedKey))) rows.clear();
      return rows;
    }

    absl::Status Commit(const RowChanges& changes) override {
      if (changes.erases_mesh()) return store_.Erase(mesh_);
      return store_.Commit([&] { return Write(*store_.database_, changes); });
    }

   private:
    absl::Status Write(Sqlite& database, const RowChanges& changes) const {
      bool erased = false;
      RETURN_IF_ERROR(database.Query(
          "SELECT 1 FROM mesh_rows WHERE mesh = ? AND key = ?",
          {mesh_, kErasedKey}, [&](const Sqlite::Row&) { erased = true; }));
      if (changes.replace_all || erased) {
        RETURN_IF_ERROR(
            database.Query("DELETE FROM mesh_rows WHERE mesh = ?", {mesh_}));
      }
      for (const auto& [key, value] : changes.rows) {
        RETURN_IF_ERROR(
            value ? database.Query(
                        "INSERT INTO mesh_rows (mesh, key, value, checksum) "
                        "VALUES (?1, ?2, ?3, ?4) "
                        "ON CONFLICT DO UPDATE SET value = ?3, checksum = ?4",
                        {mesh_, key, *value, RowChecksum(mesh_, key, *value)})
                  : database.Query(
                        "DELETE FROM mesh_rows WHERE mesh = ? AND key = ?",
                        {mesh_, key}));
      }
      return absl::OkStatus();
    }

    SqliteStore& store_;
    const std::string mesh_;
  };

  struct Pending {
    const std::function<absl::Status()>& work;
    std::optional<absl::Status> result;
  };

  absl::Status Erase(const std::string& mesh) {
    std::lock_guard lock(database_mutex_);
    absl::Status status = database_->Transact([&] {
      return database_->Query("DELETE FROM mesh_rows WHERE mesh = ?", {mesh});
    });
    if (absl::IsResourceExhausted(status)) {
      reserve_.Release();
      status = database_->Transact([&] {
        return database_->Query(
            "INSERT OR REPLACE INTO mesh_rows VALUES (?, ?, x'', ?)",
            {mesh, kErasedKey, RowChecksum(mesh, kErasedKey, "")});
      });
      if (status.ok()) DeleteInSteps(*database_, mesh).IgnoreError();
    }
    if (status.ok()) ShrinkInSteps(*database_).IgnoreError();
    reserve_.Refill();
    return Within("the change cannot be stored", status);
  }

  // Whoever gets the database commits for all who are waiting.
  absl::Status Commit(const std::function<absl::Status()>& work) {
    Pending ours{work};
    std::unique_lock queue_lock(queue_mutex_);
    queue_.push_back(&ours);
    queue_lock.unlock();

    std::lock_guard lock(database_mutex_);
    if (!ours.result) {
      queue_lock.lock();
      const std::vector<Pending*> group = std::exchange(queue_, {});
      queue_lock.unlock();
      const absl::Status shared = database_->Transact([&] {
        for (const Pending* each : group) RETURN_IF_ERROR(each->work());
        return absl::OkStatus();
      });
      // One that is too large for the disk must not fail the others.
      for (Pending* each : group) {
        each->result = shared.ok() || group.size() == 1
                           ? shared
                           : database_->Transact(each->work);
      }
    }
    reserve_.Refill();
    return Within("the change cannot be stored", *ours.result);
  }

  std::mutex database_mutex_;
  const std::unique_ptr<Sqlite> database_;
  SpaceReserve reserve_;
  std::mutex queue_mutex_;
  std::vector<Pending*> queue_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> OpenSqliteStore(
    const std::filesystem::path& directory) {
  absl::StatusOr<std::unique_ptr<Sqlite>> database = OpenDatabase(directory);
  RETURN_IF_ERROR(
      Within("cannot use " + Printable((directory / kDatabaseName).string()),
             database.status()));
  auto store = std::make_unique<SqliteStore>(*std::move(database), directory);
  RETURN_IF_ERROR(store->ResumeErasures());
  return store;
}

}  // namespace pontoon::server
