#include "server/storage/sqlite_erasure.h"

#include <functional>

#include "absl/strings/str_cat.h"
#include "core/base/status.h"

namespace pontoon::server {
namespace {

// Commits step(count), which returns whether it did anything, until it does
// not. The count falls for as long as the disk is too full.
absl::Status InSteps(Sqlite& database,
                     const std::function<absl::StatusOr<bool>(int64_t)>& step) {
  int64_t count = 4096;
  for (bool progress = true; progress;) {
    absl::Status status = database.Transact([&] {
      ASSIGN_OR_RETURN(progress, step(count));
      return absl::OkStatus();
    });
    if (status.ok()) continue;
    count /= 4;
    if (!absl::IsResourceExhausted(status) || count == 0) return status;
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status DeleteInSteps(Sqlite& database, const std::string& mesh) {
  RETURN_IF_ERROR(InSteps(database, [&](int64_t count) -> absl::StatusOr<bool> {
    RETURN_IF_ERROR(database.Query(
        "DELETE FROM mesh_rows WHERE rowid IN (SELECT rowid FROM mesh_rows "
        "WHERE mesh = ? AND key != ? LIMIT ?)",
        {mesh, kErasedKey, count}));
    ASSIGN_OR_RETURN(const int64_t deleted,
                     database.Integer("SELECT changes()"));
    return deleted > 0;
  }));
  return database.Transact([&] {
    return database.Query("DELETE FROM mesh_rows WHERE mesh = ?", {mesh});
  });
}

absl::Status ShrinkInSteps(Sqlite& database) {
  constexpr char kFreePages[] = "PRAGMA freelist_count";
  absl::Status status =
      InSteps(database, [&](int64_t count) -> absl::StatusOr<bool> {
        ASSIGN_OR_RETURN(const int64_t before, database.Integer(kFreePages));
        RETURN_IF_ERROR(database.Execute(
            absl::StrCat("PRAGMA incremental_vacuum(", count, ")")));
        ASSIGN_OR_RETURN(const int64_t after, database.Integer(kFreePages));
        return after < before;
      });
  database.GiveSpaceBack();
  return status;
}

}  // namespace pontoon::server
