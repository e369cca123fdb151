#include "server/storage/space_reserve.h"

#include <fcntl.h>
#include <unistd.h>

namespace pontoon::server {

void SpaceReserve::Refill() {
  constexpr size_t kBytes = size_t{1} << 20;
  std::error_code error;
  if (whole_ ||
      std::filesystem::space(file_.parent_path(), error).available < 2 * kBytes)
    return;
  const int file = open(file_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
  if (file < 0) return;
  whole_ = posix_fallocate(file, 0, kBytes) == 0;
  close(file);
}

void SpaceReserve::Release() {
  unlink(file_.c_str());
  whole_ = false;
}

}  // namespace pontoon::server
