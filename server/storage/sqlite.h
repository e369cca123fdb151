// SQLite's C API with ownership and Status. Values are only ever bound, never
// spliced into SQL.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <initializer_list>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <variant>

#include "absl/status/statusor.h"

struct sqlite3;
struct sqlite3_stmt;

namespace pontoon::server {

// For one thread at a time. Damage is DATA_LOSS, and a full disk is
// RESOURCE_EXHAUSTED.
class Sqlite {
 public:
  // Strings are bound as blobs, so any bytes will do.
  using Value = std::variant<int64_t, std::string_view>;

  // Valid within the callback that is given it.
  class Row {
   public:
    explicit Row(sqlite3_stmt* statement) : statement_(statement) {}
    int64_t Integer(int column) const;
    std::string_view Bytes(int column) const;

   private:
    sqlite3_stmt* statement_;
  };

  static absl::StatusOr<std::unique_ptr<Sqlite>> Open(
      const std::filesystem::path& file);
  Sqlite(const Sqlite&) = delete;
  Sqlite& operator=(const Sqlite&) = delete;
  ~Sqlite();

  // Any number of statements, without parameters.
  absl::Status Execute(const std::string& sql);
  // One statement, which stays prepared.
  absl::Status Query(const std::string& sql,
                     std::initializer_list<Value> parameters,
                     const std::function<void(const Row&)>& on_row = nullptr);
  // For a statement that yields one number.
  absl::StatusOr<int64_t> Integer(const std::string& sql);
  // Commits what `work` did, or else undoes it. On a full disk it may run
  // `work` twice, and leaves as much space free as there was.
  absl::Status Transact(const std::function<absl::Status()>& work);

  // Empties the write-ahead log into the file, and cuts both to size.
  void GiveSpaceBack();

  // Whether closing leaves the write-ahead log as it is, rather than folding it
  // into the file.
  void KeepLogOnClose(bool keep);

 private:
  Sqlite() = default;
  absl::Status Check(int result) const;
  absl::Status TransactOnce(const std::function<absl::Status()>& work);
  absl::Status AllocateFile();

  sqlite3* connection_ = nullptr;
  std::map<std::string, sqlite3_stmt*> prepared_;
};

}  // namespace pontoon::server
