// The database in a data directory: making it, vetting it, and bringing its
// schema up to date.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/storage/sqlite.h"

namespace pontoon::server {

inline constexpr char kDatabaseName[] = "pontoon.db";

// Entry N is the SQL that turns version N into N + 1, and version 0 is empty. A
// released entry never changes.
const std::vector<std::string>& SchemaSteps();

// SQLite checks its own structure, but not what the rows hold.
int64_t RowChecksum(std::string_view mesh, std::string_view key,
                    std::string_view value);

// Holds the file for this process alone. One that is refused is left as it was,
// and the steps that it lacks are taken together or not at all.
absl::StatusOr<std::unique_ptr<Sqlite>> OpenDatabase(
    const std::filesystem::path& directory,
    const std::vector<std::string>& steps = SchemaSteps());

}  // namespace pontoon::server
