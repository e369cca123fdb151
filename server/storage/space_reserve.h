// A file that holds a little of the disk, so that there is room to delete a
// mesh when the rest is full.
#pragma once

#include <filesystem>

namespace pontoon::server {

// Failure is no error in either: the reserve only helps.
class SpaceReserve {
 public:
  explicit SpaceReserve(const std::filesystem::path& directory)
      : file_(directory / "pontoon.reserve") {}

  // Cheap while it is whole. Otherwise it takes back what room there is.
  void Refill();
  void Release();

 private:
  const std::filesystem::path file_;
  size_t bytes_ = 0;
};

}  // namespace pontoon::server
