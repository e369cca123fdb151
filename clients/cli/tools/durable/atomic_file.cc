#include "clients/cli/tools/durable/atomic_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <tuple>
#include <utility>

#include "core/base/status.h"
#include "core/base/text.h"

namespace pontoon::durable {
namespace {

absl::Status CannotWrite(const std::filesystem::path& path,
                         const std::string& why) {
  return absl::DataLossError(
      absl::StrCat("cannot write ", Printable(path.string()), ": ", why));
}

bool SyncFolderOf(const std::filesystem::path& file) {
  const int folder = open((file.parent_path() / ".").c_str(),
                          O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  // A folder may allow writing and not reading, or be unable to sync.
  if (folder < 0) return errno == EACCES;
  const bool synced = fsync(folder) == 0 || errno == EINVAL;
  close(folder);
  return synced;
}

}  // namespace

absl::StatusOr<AtomicFile> AtomicFile::Begin(const std::filesystem::path& path,
                                             mode_t mode,
                                             std::string_view first_bytes) {
  struct stat old{};
  const bool exists = stat(path.c_str(), &old) == 0;
  if (exists && !S_ISREG(old.st_mode)) {
    return CannotWrite(path, "it is not a regular file");
  }
  std::error_code error;
  AtomicFile file(exists ? std::filesystem::canonical(path, error) : path);
  if (error) return CannotWrite(path, error.message());

  std::string draft = file.path_.parent_path() / ".pontoon-draft-XXXXXX";
  file.descriptor_ = mkostemp(draft.data(), O_CLOEXEC);
  if (file.descriptor_ < 0) return file.Error();
  file.draft_ = std::move(draft);
  // So that a service can still read a key that root has renewed.
  if (exists) std::ignore = fchown(file.descriptor_, old.st_uid, old.st_gid);
  // A file system without modes refuses, and the draft is private already.
  fchmod(file.descriptor_, mode);
  RETURN_IF_ERROR(file.Append(first_bytes));
  return file;
}

AtomicFile::AtomicFile(std::filesystem::path path) : path_(std::move(path)) {}

AtomicFile::AtomicFile(AtomicFile&& other) noexcept
    : path_(std::move(other.path_)),
      draft_(std::exchange(other.draft_, {})),
      descriptor_(std::exchange(other.descriptor_, -1)) {}

AtomicFile::~AtomicFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!draft_.empty()) unlink(draft_.c_str());
}

absl::Status AtomicFile::Append(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return Error();
    if (written > 0) bytes.remove_prefix(written);
  }
  return absl::OkStatus();
}

absl::Status AtomicFile::Commit() {
  if (fsync(descriptor_) != 0 || rename(draft_.c_str(), path_.c_str()) != 0) {
    return Error();
  }
  draft_.clear();
  return SyncFolderOf(path_) ? absl::OkStatus() : Error();
}

absl::Status AtomicFile::Error() const {
  return CannotWrite(path_, std::strerror(errno));
}

absl::Status ReplaceFile(const std::filesystem::path& path, mode_t mode,
                         std::string_view bytes) {
  ASSIGN_OR_RETURN(AtomicFile file, AtomicFile::Begin(path, mode, bytes));
  return file.Commit();
}

}  // namespace pontoon::durable
