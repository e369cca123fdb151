#include "server/storage/sqlite_store.h"

#include <mutex>
#include <optional>
#include <utility>

#include "core/base/status.h"
#include "core/base/text.h"
#include "server/storage/sqlite_file.h"

namespace pontoon::server {
namespace {

class SqliteStore final : public Store {
 public:
  explicit SqliteStore(std::unique_ptr<Sqlite> database)
      : database_(std::move(database)) {}

  absl::StatusOr<std::vector<std::string>> Meshes() override {
    std::vector<std::string> meshes;
    std::lock_guard lock(database_mutex_);
    RETURN_IF_ERROR(database_->Query(
        "SELECT DISTINCT mesh FROM mesh_rows ORDER BY mesh", {},
        [&](const Sqlite::Row& row) { meshes.emplace_back(row.Bytes(0)); }));
    return meshes;
  }

  absl::StatusOr<std::unique_ptr<Shelf>> Open(
      const std::string& mesh) override {
    return std::make_unique<SqliteShelf>(*this, mesh);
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
  class SqliteShelf final : public Shelf {
   public:
    SqliteShelf(SqliteStore& store, std::string mesh)
        : store_(store), mesh_(std::move(mesh)) {}

    absl::StatusOr<Rows> Load() override {
      Rows rows;
      std::lock_guard lock(store_.database_mutex_);
      RETURN_IF_ERROR(store_.database_->Query(
          "SELECT key, value FROM mesh_rows WHERE mesh = ?", {mesh_},
          [&](const Sqlite::Row& row) {
            rows.emplace(row.Bytes(0), row.Bytes(1));
          }));
      return rows;
    }

    absl::Status Commit(const RowChanges& changes) override {
      return store_.Commit([&] { return Write(*store_.database_, changes); });
    }

   private:
    absl::Status Write(Sqlite& database, const RowChanges& changes) const {
      if (changes.replace_all) {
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
    return Within("the change cannot be stored", *ours.result);
  }

  std::mutex database_mutex_;
  const std::unique_ptr<Sqlite> database_;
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
  return std::make_unique<SqliteStore>(*std::move(database));
}

}  // namespace pontoon::server
