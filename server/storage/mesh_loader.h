// Joins the engine to a store.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/engine/engine.h"
#include "server/storage/store.h"

namespace pontoon::server {

// Thread-safe. Must be owned by a shared_ptr.
class MeshLoader : public std::enable_shared_from_this<MeshLoader> {
 public:
  MeshLoader(std::shared_ptr<Store> store, Observer& observer)
      : store_(std::move(store)), observer_(observer) {}

  // For a store that is this engine's alone: gives it every mesh.
  absl::Status LoadAll(Engine& engine);
  // For a store that is shared, once some meshes have become ours: returns a
  // number above every revision and every such number that they have had.
  absl::StatusOr<uint64_t> StartTerm(Engine& engine);
  // After that: gives the engine one of them, stored or not. See Engine::Adopt.
  absl::Status Load(const std::string& mesh, Engine& engine);
  // For a mesh that is not stored.
  absl::StatusOr<std::unique_ptr<Archive>> NewArchive(const std::string& mesh);

 private:
  class StoreArchive;

  absl::Status ReserveRevisions(uint64_t revision);

  const std::shared_ptr<Store> store_;
  Observer& observer_;
  // The store's ceiling is at least this.
  std::atomic<uint64_t> ceiling_ = 0;
};

}  // namespace pontoon::server
