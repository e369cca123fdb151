#include "server/storage/sqlite_store.h"

#include <optional>
#include <utility>

#include "core/base/mutex.h"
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
    MutexLock lock(database_mutex_);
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
    MutexLock lock(database_mutex_);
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
    MutexLock lock(database_mutex_);
    return database_->Integer("SELECT ceiling FROM revisions");
  }

  absl::Status RaiseCeiling(uint64_t revision) override {
    return Commit([&](Sqlite& database) {
      return database.Query("UPDATE revisions SET ceiling = max(ceiling, ?)",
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
      MutexLock lock(store_.database_mutex_);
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
      return store_.Commit(
          [&](Sqlite& database) { return Write(database, changes); });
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

  using Work = std::function<absl::Status(Sqlite&)>;
  struct Pending {
    const Work& work;
    std::optional<absl::Status> result;
  };

  absl::Status Erase(const std::string& mesh) {
    MutexLock lock(database_mutex_);
    Sqlite& database = *database_;
    absl::Status status = database.Transact([&] {
      return database.Query("DELETE FROM mesh_rows WHERE mesh = ?", {mesh});
    });
    if (absl::IsResourceExhausted(status)) {
      reserve_.Release();
      status = database.Transact([&] {
        return database.Query(
            "INSERT OR REPLACE INTO mesh_rows VALUES (?, ?, x'', ?)",
            {mesh, kErasedKey, RowChecksum(mesh, kErasedKey, "")});
      });
      if (status.ok()) DeleteInSteps(database, mesh).IgnoreError();
    }
    if (status.ok()) ShrinkInSteps(database).IgnoreError();
    reserve_.Refill();
    return Within("the change cannot be stored", status);
  }

  // Whoever gets the database commits for all who are waiting.
  absl::Status Commit(const Work& work) {
    Pending ours{work};
    MutexLock queue_lock(queue_mutex_);
    queue_.push_back(&ours);
    queue_lock.Unlock();

    MutexLock lock(database_mutex_);
    if (!ours.result) {
      queue_lock.Lock();
      const std::vector<Pending*> group = std::exchange(queue_, {});
      queue_lock.Unlock();
      Sqlite& database = *database_;
      const absl::Status shared = database.Transact([&] {
        for (const Pending* each : group) RETURN_IF_ERROR(each->work(database));
        return absl::OkStatus();
      });
      // One that is too large for the disk must not fail the others.
      for (Pending* each : group) {
        each->result =
            shared.ok() || group.size() == 1
                ? shared
                : database.Transact([&] { return each->work(database); });
      }
    }
    reserve_.Refill();
    return Within("the change cannot be stored", *ours.result);
  }

  Mutex database_mutex_;
  const std::unique_ptr<Sqlite> database_ ABSL_PT_GUARDED_BY(database_mutex_);
  SpaceReserve reserve_ ABSL_GUARDED_BY(database_mutex_);
  Mutex queue_mutex_;
  std::vector<Pending*> queue_ ABSL_GUARDED_BY(queue_mutex_);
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
