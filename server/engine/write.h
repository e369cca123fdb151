// One change to a mesh, and how a batch of them is applied.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/engine/draft.h"

namespace pontoon::server {

struct Write {
  enum class Kind {
    // From an agent, and lost with the process.
    kSoft,
    kStored,
    // Stored too, and applied after all that was submitted before it.
    kDeletion,
  };

  // Changes the draft, or fails and leaves it as it was.
  std::function<absl::Status(Draft& draft)> apply;
  // Gets the write's revision number once that is published. May be null.
  std::function<void(absl::StatusOr<uint64_t>)> done;
  // Otherwise, a mesh that does not exist is NOT_FOUND.
  bool creates_mesh = true;
  Kind kind = Kind::kSoft;
  // Whether it needs nothing of what operators wrote before.
  bool replaces_mesh = false;
};

absl::Status NoSuchMesh(const std::string& name);
absl::Status MeshHasMoved(const std::string& name);

// Writes that make one revision together.
class WriteBatch {
 public:
  void Add(Write write, Time arrival);
  bool empty() const { return writes_.empty(); }
  // Of the first.
  Time arrival() const { return arrival_; }
  bool creates_mesh() const;
  bool deletes_mesh() const;

  // `room` is an error if the mesh may not come into being. Returns whether any
  // write succeeded.
  bool Apply(Draft& draft, const std::string& mesh, const absl::Status& room);
  // Fails them all. Even a refusal may have rested on a write that is undone.
  void Fail(const absl::Status& why);
  // For when that many revisions have overtaken them.
  void Renumber(uint64_t overtaken_by);
  // Gives each write its result.
  void Answer() const;

 private:
  std::vector<Write> writes_;
  Time arrival_;
  std::vector<absl::StatusOr<uint64_t>> results_;
};

}  // namespace pontoon::server
