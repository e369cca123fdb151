// Rows as one string of bytes: a whole mesh for a backup, or an entry of its
// log in etcd.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "server/engine/archive.h"
#include "server/storage/store.h"

namespace pontoon::server {

std::string EncodeImage(const RowChanges& changes, uint64_t revision = 0);
// Makes the changes to `rows`, and returns the revision.
absl::StatusOr<uint64_t> ApplyImage(const std::string& image, Rows& rows);

struct DecodedImage {
  uint64_t revision = 0;
  Contents contents;
};

// For an image that a client sent. `afford` is asked before each step, with the
// memory that it takes in place of the last.
absl::StatusOr<DecodedImage> DecodeImage(
    const std::string& image,
    const std::function<absl::Status(size_t)>& afford = nullptr);

}  // namespace pontoon::server
