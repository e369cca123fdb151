// The store of a single instance. Commits that arrive while one is being
// written share the next, whichever meshes they are of.
#pragma once

#include <filesystem>
#include <memory>

#include "absl/status/statusor.h"
#include "server/storage/store.h"

namespace pontoon::server {

// Makes the directory and the database if need be. An error names the file.
absl::StatusOr<std::unique_ptr<Store>> OpenSqliteStore(
    const std::filesystem::path& directory);

}  // namespace pontoon::server
