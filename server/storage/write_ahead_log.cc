// The layout is that of section 4 of SQLite's "Database File Format".
#include "server/storage/write_ahead_log.h"

#include <array>
#include <cstdint>
#include <fstream>
#include <string>
#include <string_view>

namespace pontoon::server {
namespace {

using Checksum = std::array<uint32_t, 2>;

constexpr size_t kLogHeaderBytes = 32;
constexpr size_t kFrameHeaderBytes = 24;

uint32_t WordAt(std::string_view bytes, size_t at, bool big_endian = true) {
  uint32_t word = 0;
  for (size_t i = 0; i < 4; ++i) {
    word =
        word << 8 | static_cast<uint8_t>(bytes[at + (big_endian ? i : 3 - i)]);
  }
  return word;
}

Checksum ChecksumAt(std::string_view bytes, size_t at) {
  return {WordAt(bytes, at), WordAt(bytes, at + 4)};
}

Checksum Extended(Checksum sum, std::string_view bytes, bool big_endian) {
  for (size_t at = 0; at < bytes.size(); at += 8) {
    sum[0] += WordAt(bytes, at, big_endian) + sum[1];
    sum[1] += WordAt(bytes, at + 4, big_endian) + sum[0];
  }
  return sum;
}

bool Fill(std::ifstream& file, std::string& buffer) {
  return file.read(buffer.data(), static_cast<std::streamsize>(buffer.size()))
      .good();
}

}  // namespace

bool HasCommitsPastDamage(const std::filesystem::path& log) {
  std::ifstream file(log, std::ios::binary);
  std::string header(kLogHeaderBytes, '\0');
  if (!Fill(file, header)) return false;
  const bool big_endian = WordAt(header, 0) % 2 == 1;
  const uint32_t page_bytes = WordAt(header, 8);
  Checksum sum = ChecksumAt(header, 24);
  // The header is synced before any frame is written.
  if (Extended({}, header.substr(0, 24), big_endian) != sum ||
      page_bytes > 65536 || page_bytes % 8 != 0) {
    return file.peek() != std::ifstream::traits_type::eof();
  }
  bool damaged = false;
  // Since the last bad frame. The first may end the transaction that was torn.
  int commits = 0;
  for (std::string buffer(kFrameHeaderBytes + page_bytes, '\0');
       Fill(file, buffer);) {
    const std::string_view frame = buffer;
    const Checksum expected =
        Extended(Extended(sum, frame.substr(0, 8), big_endian),
                 frame.substr(kFrameHeaderBytes), big_endian);
    sum = ChecksumAt(frame, 16);
    // With another salt, it is left from an earlier use of the file.
    if (frame.substr(8, 8) != header.substr(16, 8) || sum != expected) {
      damaged = true;
      commits = 0;
    }
    if (WordAt(frame, 4) != 0 && ++commits == 2 && damaged) return true;
  }
  return false;
}

}  // namespace pontoon::server
