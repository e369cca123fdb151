// A mesh as rows: one for each bridge with the links that leave it, one for
// each flow, one for the classes and one that lists the agents. So a write
// stores little more than it changed.
#pragma once

#include "absl/status/statusor.h"
#include "google/protobuf/descriptor.h"
#include "server/engine/archive.h"
#include "server/storage/store.h"

namespace pontoon::server {

// `after` descends from `before`.
RowChanges ChangedRows(const Revision& before, const Revision& after);
// Even if no operator has written to the mesh.
RowChanges AllRows(const Revision& revision);

// Checks the form alone; Draft::Restore checks the rest.
absl::StatusOr<Contents> FromRows(const Rows& rows);
// What FromRows would parse it as.
const google::protobuf::Descriptor& TypeOfRow(const std::string& key);

}  // namespace pontoon::server
