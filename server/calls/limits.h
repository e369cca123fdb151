// What one client may ask of the service. A client is a certificate or, without
// TLS, an IP address.
#pragma once

#include <cstddef>
#include <optional>

namespace pontoon::server {

inline constexpr size_t kMaxRequestBytes = size_t{64} << 20;
inline constexpr double kDefaultRequestRate = 1000;

struct ClientLimits {
  // Streams that stay open. It may have as many other calls in progress.
  size_t streams = 4096;
  // New calls a second, with two seconds' worth at once. Absent means the
  // default, and no limit on loopback.
  std::optional<double> request_rate;
};

}  // namespace pontoon::server
