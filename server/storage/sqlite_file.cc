#include "server/storage/sqlite_file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <span>

#include "absl/cleanup/cleanup.h"
#include "core/base/status.h"
#include "core/base/text.h"
#include "server/storage/write_ahead_log.h"

namespace pontoon::server {
namespace {

namespace fs = std::filesystem;

// "Pont".
constexpr int64_t kApplicationId = 0x506f6e74;

absl::Status Damaged(std::string_view how) {
  return absl::DataLossError("it is damaged: " + Printable(how));
}

fs::path LogOf(const fs::path& file) { return file.string() + "-wal"; }

absl::Status Migrate(Sqlite& database, size_t version,
                     const std::vector<std::string>& steps) {
  if (version == steps.size()) return absl::OkStatus();
  return database.Transact([&] {
    for (const std::string& step : std::span(steps).subspan(version)) {
      RETURN_IF_ERROR(database.Execute(step));
    }
    return database.Execute(
        absl::StrCat("PRAGMA user_version = ", steps.size()));
  });
}

// It gets its name only once it is whole. So an empty file is never a new
// database, but one that has lost its contents.
absl::Status Create(const fs::path& file,
                    const std::vector<std::string>& steps) {
  std::error_code error;
  if (fs::exists(LogOf(file), error)) {
    return Damaged("the file is missing, though its write-ahead log is there");
  }
  const fs::path draft = fs::path(file) += ".new";
  for (const char* suffix : {"", "-journal", "-wal"})
    fs::remove(fs::path(draft) += suffix, error);
  {
    ASSIGN_OR_RETURN(const auto database, Sqlite::Open(draft));
    RETURN_IF_ERROR(database->Execute(absl::StrCat(
        "PRAGMA locking_mode = EXCLUSIVE; PRAGMA auto_vacuum = INCREMENTAL;"
        "PRAGMA application_id = ",
        kApplicationId)));
    RETURN_IF_ERROR(Migrate(*database, 0, steps));
    RETURN_IF_ERROR(database->Execute("PRAGMA journal_mode = WAL"));
  }
  fs::rename(draft, file, error);
  return error ? absl::InternalError(error.message()) : absl::OkStatus();
}

absl::Status CreateIfMissing(const fs::path& directory,
                             const std::vector<std::string>& steps) {
  std::error_code error;
  if (fs::create_directories(directory, error))
    fs::permissions(directory, fs::perms::owner_all, error);
  if (error)
    return absl::ErrnoToStatus(error.value(), "cannot make its directory");
  const int handle =
      open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (handle < 0)
    return absl::ErrnoToStatus(errno, "cannot open its directory");
  const absl::Cleanup closer = [handle] { close(handle); };
  // Against another process that is making it at this moment.
  flock(handle, LOCK_EX);
  if (fs::exists(fs::symlink_status(directory / kDatabaseName, error)))
    return absl::OkStatus();
  RETURN_IF_ERROR(Create(directory / kDatabaseName, steps));
  return fsync(handle) == 0 ? absl::OkStatus()
                            : absl::ErrnoToStatus(errno, "fsync");
}

// Only reads, and returns the version.
absl::StatusOr<size_t> Vet(Sqlite& database, size_t newest_version) {
  ASSIGN_OR_RETURN(const int64_t application,
                   database.Integer("PRAGMA application_id"));
  ASSIGN_OR_RETURN(const int64_t version,
                   database.Integer("PRAGMA user_version"));
  if (application != kApplicationId || version < 1) {
    return Damaged("it is empty, or no database of Pontoon's");
  }
  if (static_cast<size_t>(version) > newest_version) {
    return absl::FailedPreconditionError(absl::StrCat(
        "it has schema version ", version,
        ", from a newer release of Pontoon; this one reads up to version ",
        newest_version));
  }
  absl::Status verdict;
  RETURN_IF_ERROR(database.Query("PRAGMA integrity_check(1)", {},
                                 [&](const Sqlite::Row& row) {
                                   if (row.Bytes(0) != "ok")
                                     verdict = Damaged(row.Bytes(0));
                                 }));
  RETURN_IF_ERROR(verdict);
  RETURN_IF_ERROR(database.Query(
      "SELECT mesh, key, value, checksum FROM mesh_rows", {},
      [&](const Sqlite::Row& row) {
        if (RowChecksum(row.Bytes(0), row.Bytes(1), row.Bytes(2)) ==
            row.Integer(3))
          return;
        verdict = Damaged("row " + Quoted(row.Bytes(1)) + " of mesh " +
                          Quoted(row.Bytes(0)) + " fails its checksum");
      }));
  RETURN_IF_ERROR(verdict);
  return version;
}

}  // namespace

const std::vector<std::string>& SchemaSteps() {
  static const auto& steps = *new std::vector<std::string>{
      R"(CREATE TABLE mesh_rows (
           mesh BLOB NOT NULL,
           key BLOB NOT NULL,
           value BLOB NOT NULL,
           checksum INTEGER NOT NULL,
           PRIMARY KEY (mesh, key));
         CREATE TABLE revisions (ceiling INTEGER NOT NULL);
         INSERT INTO revisions VALUES (0);)",
  };
  return steps;
}

int64_t RowChecksum(std::string_view mesh, std::string_view key,
                    std::string_view value) {
  uLong sum = 0;
  for (const std::string_view part : {mesh, key, value}) {
    if (part.empty()) continue;  // Given a null pointer, zlib starts afresh.
    sum =
        crc32_z(sum, reinterpret_cast<const Bytef*>(part.data()), part.size());
  }
  return static_cast<int64_t>(sum);
}

absl::StatusOr<std::unique_ptr<Sqlite>> OpenDatabase(
    const fs::path& directory, const std::vector<std::string>& steps) {
  RETURN_IF_ERROR(CreateIfMissing(directory, steps));
  const fs::path file = directory / kDatabaseName;
  std::error_code error;
  // SQLite would make a new database of it, and delete the log beside it.
  if (fs::file_size(file, error) == 0) return Damaged("it is empty");
  if (access(file.c_str(), R_OK | W_OK) != 0) {
    return absl::ErrnoToStatus(errno, "it cannot be written");
  }
  ASSIGN_OR_RETURN(std::unique_ptr<Sqlite> database, Sqlite::Open(file));
  database->KeepLogOnClose(fs::exists(LogOf(file), error));
  RETURN_IF_ERROR(database->Execute("PRAGMA locking_mode = EXCLUSIVE"));
  ASSIGN_OR_RETURN(const size_t version, Vet(*database, steps.size()));
  if (HasCommitsPastDamage(LogOf(file))) {
    return Damaged(
        "its write-ahead log has a bad frame, with later writes behind it");
  }
  // The limit gives back the space that a large import took in the log.
  RETURN_IF_ERROR(database->Execute(
      "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
      "PRAGMA journal_size_limit = 16777216; PRAGMA temp_store = MEMORY;"
      "PRAGMA secure_delete = FAST"));
  RETURN_IF_ERROR(Within(
      absl::StrCat("it cannot be migrated from schema version ", version),
      Migrate(*database, version, steps)));
  database->KeepLogOnClose(false);
  database->GiveSpaceBack();
  return database;
}

}  // namespace pontoon::server
