// Erasing a mesh on a disk that is nearly full. To delete rows takes as much
// room in the write-ahead log as they have in the file. So one small row marks
// the mesh as erased, and the others then go a few at a time.
#pragma once

#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "server/storage/sqlite.h"

namespace pontoon::server {

// A mesh that has this row has none, whatever else is in the table.
inline constexpr std::string_view kErasedKey = "erased";

// Deletes a marked mesh's rows, the mark last.
absl::Status DeleteInSteps(Sqlite& database, const std::string& mesh);
// Returns free pages to the file system, if the database was made for that.
absl::Status ShrinkInSteps(Sqlite& database);

}  // namespace pontoon::server
