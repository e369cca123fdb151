#include "server/storage/space_reserve.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>

namespace pontoon::server {

void SpaceReserve::Refill() {
  constexpr size_t kBytes = size_t{1} << 20;
  // So that the write-ahead log has room for a small commit.
  constexpr size_t kLeftFree = size_t{64} << 10;
  if (bytes_ == kBytes) return;
  const int file = open(file_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
  if (file < 0) return;
  bytes_ = std::max<off_t>(lseek(file, 0, SEEK_END), 0);
  std::error_code error;
  const size_t available = std::filesystem::space(file_, error).available;
  const size_t spare =
      std::min(available - std::min(available, kLeftFree), kBytes);
  const size_t wanted = std::min(kBytes, bytes_ + spare);
  if (wanted > bytes_ &&
      posix_fallocate(file, 0, static_cast<off_t>(wanted)) == 0)
    bytes_ = wanted;
  close(file);
}

void SpaceReserve::Release() {
  unlink(file_.c_str());
  bytes_ = 0;
}

}  // namespace pontoon::server
