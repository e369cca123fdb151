#include "server/calls/inflate.h"

#define ZLIB_CONST
#include <zlib.h>

#include <array>

namespace pontoon::server {

std::optional<std::string> Inflate(std::string_view bytes, size_t most_bytes) {
  // No request starts with either: one is no tag, and the other is field 15's.
  if (!bytes.starts_with('\x1f') && !bytes.starts_with('\x78'))
    return std::nullopt;
  constexpr int kEitherFormat = 32 + MAX_WBITS;
  z_stream stream = {};
  if (inflateInit2(&stream, kEitherFormat) != Z_OK) return std::nullopt;
  stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
  stream.avail_in = bytes.size();
  std::string whole;
  std::array<char, 16384> part = {};
  int result = Z_OK;
  while (result == Z_OK && whole.size() <= most_bytes) {
    stream.next_out = reinterpret_cast<Bytef*>(part.data());
    stream.avail_out = part.size();
    result = inflate(&stream, Z_NO_FLUSH);
    whole.append(part.data(), part.size() - stream.avail_out);
  }
  inflateEnd(&stream);
  if (result != Z_OK && result != Z_STREAM_END) return std::nullopt;
  return whole;
}

}  // namespace pontoon::server
