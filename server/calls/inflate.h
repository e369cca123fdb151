// gRPC would inflate a compressed message whatever its size, and before anyone
// has asked who sent it. So it is told to leave them alone, and this does it.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace pontoon::server {

// Absent unless `bytes` are in gzip's or zlib's format. It stops once it has
// more than `most_bytes`.
std::optional<std::string> Inflate(std::string_view bytes, size_t most_bytes);

}  // namespace pontoon::server
