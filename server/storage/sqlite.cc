#include "server/storage/sqlite.h"

#include <sqlite3.h>

#include <cerrno>
#include <system_error>

#include "core/base/status.h"

namespace pontoon::server {
namespace {

constexpr char kFileBytes[] =
    "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";

}  // namespace

int64_t Sqlite::Row::Integer(int column) const {
  return sqlite3_column_int64(statement_, column);
}

std::string_view Sqlite::Row::Bytes(int column) const {
  const auto* data =
      static_cast<const char*>(sqlite3_column_blob(statement_, column));
  return {data, static_cast<size_t>(sqlite3_column_bytes(statement_, column))};
}

absl::StatusOr<std::unique_ptr<Sqlite>> Sqlite::Open(
    const std::filesystem::path& file) {
  std::unique_ptr<Sqlite> opened(new Sqlite());
  // A relative name could be taken for a URI.
  RETURN_IF_ERROR(opened->Check(sqlite3_open_v2(
      std::filesystem::absolute(file).c_str(), &opened->connection_,
      SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, nullptr)));
  // Without one, SQLite ignores hints of the file's size.
  int chunk_bytes = 4096;
  sqlite3_file_control(opened->connection_, "main", SQLITE_FCNTL_CHUNK_SIZE,
                       &chunk_bytes);
  return opened;
}

Sqlite::~Sqlite() {
  for (const auto& [sql, statement] : prepared_) sqlite3_finalize(statement);
  sqlite3_close(connection_);
}

absl::Status Sqlite::Check(int result) const {
  // SQLite does not keep the cause of every failed write.
  const int cause = errno;
  if (result == SQLITE_OK || result == SQLITE_DONE) return absl::OkStatus();
  const std::string message = sqlite3_errmsg(connection_);
  switch (result) {
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
      return absl::DataLossError("it is damaged: " + message);
    case SQLITE_FULL:
      return Exhausted("the disk is full");
    case SQLITE_BUSY:
      return absl::UnavailableError("it is in use by another program");
    case SQLITE_IOERR:
    case SQLITE_CANTOPEN:
      return {cause == ENOSPC || cause == EDQUOT || cause == EFBIG
                  ? absl::StatusCode::kResourceExhausted
                  : absl::StatusCode::kInternal,
              message + ": " + std::generic_category().message(cause)};
    default:
      return absl::InternalError(message);
  }
}

absl::Status Sqlite::Execute(const std::string& sql) {
  return Check(
      sqlite3_exec(connection_, sql.c_str(), nullptr, nullptr, nullptr));
}

absl::Status Sqlite::Query(const std::string& sql,
                           std::initializer_list<Value> parameters,
                           const std::function<void(const Row&)>& on_row) {
  sqlite3_stmt*& statement = prepared_[sql];
  if (statement == nullptr) {
    RETURN_IF_ERROR(Check(
        sqlite3_prepare_v2(connection_, sql.c_str(), -1, &statement, nullptr)));
  }
  int place = 0;
  for (const Value& parameter : parameters) {
    const auto* bytes = std::get_if<std::string_view>(&parameter);
    RETURN_IF_ERROR(
        Check(bytes != nullptr
                  ? sqlite3_bind_blob64(statement, ++place, bytes->data(),
                                        bytes->size(), SQLITE_STATIC)
                  : sqlite3_bind_int64(statement, ++place,
                                       std::get<int64_t>(parameter))));
  }
  int result = sqlite3_step(statement);
  for (; result == SQLITE_ROW; result = sqlite3_step(statement)) {
    if (on_row) on_row(Row(statement));
  }
  absl::Status status = Check(result);
  sqlite3_reset(statement);
  return status;
}

absl::StatusOr<int64_t> Sqlite::Integer(const std::string& sql) {
  absl::StatusOr<int64_t> value =
      absl::DataLossError("it is damaged: a row is missing");
  RETURN_IF_ERROR(
      Query(sql, {}, [&](const Row& row) { value = row.Integer(0); }));
  return value;
}

absl::Status Sqlite::Transact(const std::function<absl::Status()>& work) {
  absl::Status status = TransactOnce(work);
  if (!absl::IsResourceExhausted(status)) return status;
  // Earlier commits in the write-ahead log may be what takes the room.
  GiveSpaceBack();
  status = TransactOnce(work);
  if (absl::IsResourceExhausted(status)) GiveSpaceBack();
  return status;
}

// A commit only reaches the write-ahead log. If the file then had no room to
// take it in, the log could never be emptied, and every later write would fail.
absl::Status Sqlite::AllocateFile() {
  ASSIGN_OR_RETURN(sqlite3_int64 bytes, Integer(kFileBytes));
  const int result =
      sqlite3_file_control(connection_, "main", SQLITE_FCNTL_SIZE_HINT, &bytes);
  return result == SQLITE_OK ? absl::OkStatus() : Exhausted("the disk is full");
}

void Sqlite::GiveSpaceBack() {
  const absl::StatusOr<int64_t> bytes = Integer(kFileBytes);
  sqlite3_file* file = nullptr;
  sqlite3_file_control(connection_, "main", SQLITE_FCNTL_FILE_POINTER,
                       static_cast<void*>(&file));
  // Only once the log is empty is the size in the header that of the file.
  if (sqlite3_wal_checkpoint_v2(connection_, "main", SQLITE_CHECKPOINT_TRUNCATE,
                                nullptr, nullptr) == SQLITE_OK &&
      bytes.ok()) {
    file->pMethods->xTruncate(file, *bytes);
  }
}

absl::Status Sqlite::TransactOnce(const std::function<absl::Status()>& work) {
  RETURN_IF_ERROR(Query("BEGIN IMMEDIATE", {}));
  absl::Status status = work();
  if (status.ok()) status = AllocateFile();
  if (status.ok()) status = Query("COMMIT", {});
  // After some errors SQLite has rolled back by itself.
  if (sqlite3_get_autocommit(connection_) == 0)
    status.Update(Execute("ROLLBACK"));
  return status;
}

void Sqlite::KeepLogOnClose(bool keep) {
  sqlite3_db_config(connection_, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, keep ? 1 : 0,
                    nullptr);
}

}  // namespace pontoon::server
