// Where meshes are kept. A store knows a mesh only as rows of bytes; rows.h
// says what is in them.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace pontoon::server {

using Rows = std::map<std::string, std::string>;

struct RowChanges {
  // Whether every row that is not listed goes.
  bool replace_all = false;
  // An absent value erases the row.
  std::map<std::string, std::optional<std::string>> rows;

  bool erases_mesh() const { return replace_all && rows.empty(); }
  bool empty() const { return !replace_all && rows.empty(); }
};

// The rows of one mesh. For one thread at a time.
class MeshStore {
 public:
  virtual ~MeshStore() = default;

  // DATA_LOSS if they are damaged.
  virtual absl::StatusOr<Rows> Load() = 0;
  // Whole or not at all, and durable on return. The last row goes only by
  // `replace_all`.
  virtual absl::Status Commit(const RowChanges& changes) = 0;
};

// Thread-safe. It must outlive the stores that it opens.
class Store {
 public:
  virtual ~Store() = default;

  // Those that have rows, in order.
  virtual absl::StatusOr<std::vector<std::string>> Meshes() = 0;
  // A mesh has one MeshStore open at a time.
  virtual absl::StatusOr<std::unique_ptr<MeshStore>> Open(
      const std::string& mesh) = 0;

  // No revision of any mesh has been above this.
  virtual absl::StatusOr<uint64_t> Ceiling() = 0;
  // Does nothing if it is as high already.
  virtual absl::Status RaiseCeiling(uint64_t revision) = 0;
};

}  // namespace pontoon::server
