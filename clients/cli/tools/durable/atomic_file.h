// A file that takes its name only once it is whole and on disk.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string_view>

#include "absl/status/statusor.h"

namespace pontoon::durable {

// Until it is committed, whatever has the name stays as it is, and destroying
// the draft leaves no trace. Errors are DATA_LOSS and name the file.
class AtomicFile {
 public:
  // A symbolic link is followed. Only a regular file can be replaced, and it
  // passes on its owner where the system allows.
  static absl::StatusOr<AtomicFile> Begin(const std::filesystem::path& path,
                                          mode_t mode,
                                          std::string_view first_bytes = {});
  AtomicFile(AtomicFile&& other) noexcept;
  ~AtomicFile();

  absl::Status Append(std::string_view bytes);
  absl::Status Commit();

 private:
  explicit AtomicFile(std::filesystem::path path);

  absl::Status Error() const;

  std::filesystem::path path_;
  // Empty when there is nothing to remove.
  std::string draft_;
  int descriptor_ = -1;
};

absl::Status ReplaceFile(const std::filesystem::path& path, mode_t mode,
                         std::string_view bytes);

}  // namespace pontoon::durable
