// The file that `pontoon backup` writes. Numbers are unsigned and big-endian.
//
//   "PONTOON BACKUP\r\n"   16 bytes, which a transfer as text would spoil
//   version                4
//   a frame for each mesh, and then one with no payload
//
//   frame:    size of the payload (8), its complement (8), payload, checksum
//   (32) payload:  revision (8), size of the name (4), name, image
//
// A checksum is the SHA-256 of the one before it, or at first of the 20 bytes
// above, and the payload. So a frame cannot be lost or moved unnoticed.
#pragma once

#include <cstdint>
#include <functional>
#include <istream>
#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace pontoon::backup {

inline constexpr std::string_view kMagic = "PONTOON BACKUP\r\n";

struct Mesh {
  std::string name;
  uint64_t revision = 0;
  // As BackupService gives it.
  std::string image;

  bool operator==(const Mesh&) const = default;
};

// Each call returns the next bytes of the file.
class Encoder {
 public:
  std::string Add(const Mesh& mesh);
  std::string Finish();

 private:
  std::string Frame(const std::string& payload);

  // Empty at the start of the file.
  std::string checksum_;
};

// Hands over each mesh once its checksum holds, and keeps one in memory at a
// time. Only an OK result shows that the file is whole.
absl::Status Decode(std::istream& file,
                    const std::function<absl::Status(Mesh)>& take);

}  // namespace pontoon::backup
